"""WAV audio with its true sample values at every depth."""

import io
import wave
from pathlib import Path
from typing import Literal

import numpy as np

from fbhw.errors import InputError
from fbhw.files.reading import check_samples, decoding, read_bytes
from fbhw.files.samples import Signal, check_integers

DEFAULT_SAMPLE_RATE = 44100
MAX_WAV_CHANNELS = 1024

_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNCOMPRESSED = (_PCM, _FLOAT, _EXTENSIBLE)
# What a recorder that writes to a pipe puts where the length belongs; RF64 uses the first too.
_UNKNOWN_LENGTHS = (0xFFFFFFFF, 0x7FFFFFFF, 0x7FFFF000, 0x80000000)


def read_wav(path: Path) -> Signal:
    from scipy.io import wavfile

    content = read_bytes(path)
    with decoding(path, "a PCM or float WAV file"):
        bits, content = _checked(path, content)
        sample_rate, samples = wavfile.read(io.BytesIO(content))
    samples = samples.astype(samples.dtype.newbyteorder("="))
    if samples.dtype == np.uint8:
        samples = (samples ^ 0x80).view(np.int8)
    if samples.dtype.kind == "i":
        # WAV keeps a sample at the top of its word. Some writers use the bits below it anyway.
        padding = 8 * samples.itemsize - bits
        while padding > 0 and (samples & ((1 << padding) - 1)).any():
            padding -= 1
        padding = max(padding, 0)
        samples, bits = samples >> padding, 8 * samples.itemsize - padding
    return Signal(samples, "audio", bits, sample_rate or None)


def _checked(path: Path, content: bytes) -> tuple[int, bytes]:
    """The bits a sample, which SciPy doesn't report, and the content up to its last whole frame.

    SciPy would not refuse a file that is cut off.
    """
    if content[8:12] != b"WAVE":
        raise ValueError("it has no WAVE header")
    order: Literal["big", "little"] = "big" if content.startswith(b"RIFX") else "little"

    def field(offset: int, size: int) -> int:
        return int.from_bytes(content[offset : offset + size], order)

    bits, word_bytes, frame_bytes, chunk, long_length = 0, 1, 1, 12, 0
    while chunk + 8 <= len(content):
        name, length, body = content[chunk : chunk + 4], field(chunk + 4, 4), chunk + 8
        if name == b"ds64":
            long_length = field(body + 8, 8)
        elif name == b"fmt ":
            valid_bits = field(body + 18, 2) if field(body, 2) == _EXTENSIBLE else 0
            stored_bits, channels = field(body + 14, 2), max(field(body + 2, 2), 1)
            word_bytes, spare = divmod(field(body + 12, 2), channels)
            bits, frame_bytes = valid_bits or stored_bits, max(field(body + 12, 2), 1)
            # SciPy would cut the data into the wrong words.
            is_split = stored_bits <= 8 and word_bytes > 1
            if field(body, 2) in _UNCOMPRESSED and (spare or is_split or bits > 8 * word_bytes):
                raise ValueError(f"{bits} bits don't suit its words of {word_bytes} bytes")
        elif name == b"data" and bits:
            # SoX rounds its mark down to whole frames.
            if any(length in (mark, mark - mark % frame_bytes) for mark in _UNKNOWN_LENGTHS):
                length = long_length
                if not length:
                    content = content[: len(content) - (len(content) - body) % frame_bytes]
            if body + length > len(content):
                raise InputError(
                    f"{path} is cut off: it has {len(content) - body:,} of {length:,} bytes of "
                    "samples; copy or save it again"
                )
            check_samples(path, (length or len(content) - body) // max(word_bytes, 1))
            return bits, content
        chunk = body + length + length % 2
    raise ValueError("it has no format or no samples")


def encode_wav(path: Path, signal: Signal) -> bytes:
    samples = signal.samples
    channels = samples.size // len(samples)
    if samples.ndim > 2 or channels > MAX_WAV_CHANNELS:
        raise InputError(
            f"can't write {path}: audio has shape (n,) or (n, channels), not {samples.shape}; "
            "write .npy instead"
        )
    sample_rate = int(signal.sample_rate or DEFAULT_SAMPLE_RATE)
    stream = io.BytesIO()
    if samples.dtype.kind == "f" and signal.bits in (None, 32, 64):
        from scipy.io import wavfile

        floats = samples.astype("f4" if samples.itemsize <= 4 else "f8")
        _check_rate(path, sample_rate, floats[0].nbytes)
        wavfile.write(stream, sample_rate, floats)
        return stream.getvalue()

    bits = signal.bits if signal.kind == "audio" else None
    if bits is None:
        peak = max(int(samples.max()), -1 - int(samples.min()))
        bits = 16 if peak < 2**15 else 24 if peak < 2**23 else 32
    bits = min(bits, 32)
    check_integers(path, samples, -(2 ** (bits - 1)), 2 ** (bits - 1) - 1, "write .npy or .csv")
    width = (bits + 7) // 8
    _check_rate(path, sample_rate, width * channels)
    words = np.ascontiguousarray(samples, dtype=np.int32) << (32 - bits)
    frames = words.astype("<i4").view(np.uint8).reshape(-1, 4)[:, 4 - width :]
    if width == 1:
        frames ^= 0x80
    with wave.open(stream, "wb") as writer:
        writer.setparams((channels, width, sample_rate, len(samples), "NONE", ""))
        writer.writeframes(frames.tobytes())
    content = bytearray(stream.getvalue())
    content[34] = bits  # `wave` knows only whole bytes, and 12 or 20 bits are allowed
    content += bytes(len(content) % 2)  # nor does it pad a chunk to an even length, as RIFF asks
    content[4:8] = (len(content) - 8).to_bytes(4, "little")
    return bytes(content)


def _check_rate(path: Path, sample_rate: int, frame_bytes: int) -> None:
    if sample_rate * frame_bytes >> 32:
        raise InputError(
            f"can't write {path}: its header can't hold {sample_rate:,} Hz; write .npy instead"
        )
