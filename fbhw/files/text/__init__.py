"""Numbers and tables in text, which taps and signals share."""
