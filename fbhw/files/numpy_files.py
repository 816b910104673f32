"""A forward to `fbhw.files.arrays.numpy_files`."""

from fbhw.files.arrays.numpy_files import encode_numpy_signal as encode_numpy_signal
