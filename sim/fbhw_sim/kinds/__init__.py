"""The streams and stimuli of those kinds of core that have their own."""
