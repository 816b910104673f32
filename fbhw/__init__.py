"""Filter banks and DCTs as multiplierless, reversible integer networks."""
