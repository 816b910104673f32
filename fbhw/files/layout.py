"""A forward to `fbhw.files.taps.options`."""

from fbhw.files.taps.options import Layout as Layout
