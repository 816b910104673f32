"""Image coding: what a transform, or the network that it was reduced to, does to a real picture."""

from fbhw.coding.codec import decode, encode, encode_lossless
from fbhw.coding.comparison import Comparison, Entrant, LosslessResult, Result, compare
from fbhw.coding.picture import Picture
from fbhw.coding.stream_file import Decoded, decode_file
from fbhw.coding.sweeping import code_sweep

__all__ = [
    "Comparison",
    "Decoded",
    "Entrant",
    "LosslessResult",
    "Picture",
    "Result",
    "code_sweep",
    "compare",
    "decode",
    "decode_file",
    "encode",
    "encode_lossless",
]
