"""A forward to `fbhw.files.text.numerals`."""

from fbhw.files.text.numerals import parse_number as parse_number
