"""A 2-D block transform at a word a tick."""

from rtl_gen.cores.serial.transform import SerialTransform

__all__ = ["SerialTransform"]
