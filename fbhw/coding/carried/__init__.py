"""The transform that a stream carries after its header."""
