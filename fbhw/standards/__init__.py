"""The standards' transforms, as data."""
