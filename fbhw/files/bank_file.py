"""A forward to `fbhw.files.taps.bank_file`."""

from fbhw.files.taps.bank_file import write_bank as write_bank
