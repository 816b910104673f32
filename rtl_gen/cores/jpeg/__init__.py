"""The transform half of a JPEG encoder and decoder."""

from rtl_gen.cores.jpeg.core import JpegCore

__all__ = ["JpegCore"]
