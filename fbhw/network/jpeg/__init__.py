"""The bit-true model of the JPEG cores."""
