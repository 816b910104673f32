import struct
import wave

import numpy as np
import pytest
from scipy.io import wavfile

from fbhw.errors import InputError
from fbhw.files.signals import Signal, read_signal, write_signal


def extremes(bits):
    return [[-(2 ** (bits - 1)), 1], [-1, 0], [5, 2 ** (bits - 1) - 1]]


def frames(bits):
    values = [value for frame in extremes(bits) for value in frame]
    if bits == 8:
        return bytes(value + 128 for value in values)
    return b"".join(value.to_bytes(bits // 8, "little", signed=True) for value in values)


@pytest.mark.parametrize("bits", [8, 16, 24, 32])
def test_true_values_at_every_depth(tmp_path, bits):
    with wave.open(str(tmp_path / "x.wav"), "wb") as writer:
        writer.setparams((2, bits // 8, 8000, 3, "NONE", ""))
        writer.writeframes(frames(bits))
    signal = read_signal(tmp_path / "x.wav")
    assert (signal.samples.tolist(), signal.bits, signal.sample_rate) == (
        extremes(bits),
        bits,
        8000,
    )
    write_signal(tmp_path / "y.wav", signal)
    assert (tmp_path / "y.wav").read_bytes() == (tmp_path / "x.wav").read_bytes()


def test_extensible_header_with_20_bits_in_24(tmp_path):
    pcm = bytes.fromhex("0100000000001000800000aa00389b71")
    form = struct.pack("<HHIIHHHHI", 0xFFFE, 1, 48000, 144000, 3, 24, 22, 20, 4) + pcm
    data = b"".join((value * 16).to_bytes(3, "little", signed=True) for value in (-7, 2**19 - 1))
    body = b"WAVEfmt " + struct.pack("<I", 40) + form + b"LIST\3\0\0\0abc\0data\6\0\0\0" + data
    (tmp_path / "x.wav").write_bytes(b"RIFF" + struct.pack("<I", len(body)) + body)
    write_signal(tmp_path / "y.wav", read_signal(tmp_path / "x.wav"))
    for name in ("x.wav", "y.wav"):
        signal = read_signal(tmp_path / name)
        assert (signal.samples.tolist(), signal.bits) == ([-7, 2**19 - 1], 20)


def test_an_odd_number_of_bytes_is_padded(tmp_path):
    write_signal(tmp_path / "x.wav", Signal(np.array([1, -2, 3]), "audio", 24))
    content = (tmp_path / "x.wav").read_bytes()
    assert (len(content), *struct.unpack("<4xI32xI", content[:44])) == (54, 46, 9)
    assert (wavfile.read(tmp_path / "x.wav")[1] >> 8).tolist() == [1, -2, 3]


@pytest.mark.parametrize("bits", [8, 24])
def test_a_depth_that_contradicts_the_word_is_refused(tmp_path, bits):
    wavfile.write(tmp_path / "x.wav", 8000, np.arange(6, dtype=np.int16))
    content = (tmp_path / "x.wav").read_bytes()
    (tmp_path / "x.wav").write_bytes(content[:34] + bytes([bits]) + content[35:])
    with pytest.raises(InputError, match="words of 2 bytes"):
        read_signal(tmp_path / "x.wav")


def test_floats_stay_floats(tmp_path):
    samples = np.array([0.1, -1.5], np.float32)
    wavfile.write(tmp_path / "x.wav", 8000, samples)
    write_signal(tmp_path / "y.wav", read_signal(tmp_path / "x.wav"))
    assert wavfile.read(tmp_path / "y.wav")[1].tobytes() == samples.tobytes()


@pytest.mark.parametrize(("peak", "bits"), [(1, 16), (2**15, 24), (2**23, 32)])
def test_the_depth_is_chosen_to_fit(tmp_path, peak, bits):
    write_signal(tmp_path / "x.wav", Signal(np.array([peak, -1, 0])))
    signal = read_signal(tmp_path / "x.wav")
    assert (signal.samples.tolist(), signal.bits) == ([peak, -1, 0], bits)


def test_a_cut_file_is_refused_but_a_piped_one_is_read(tmp_path):
    wavfile.write(tmp_path / "x.wav", 8000, np.arange(9, dtype=np.int16))
    content = (tmp_path / "x.wav").read_bytes()
    unknown = b"\xff" * 4
    (tmp_path / "x.wav").write_bytes(b"RIFF" + unknown + content[8:40] + unknown + content[44:])
    assert read_signal(tmp_path / "x.wav").samples.tolist() == list(range(9))
    (tmp_path / "x.wav").write_bytes(content[:-2])
    with pytest.raises(InputError, match="16 of 18 bytes"):
        read_signal(tmp_path / "x.wav")
