# amaranth: UnusedElaboratable=no
"""Video cores with several pixels a clock, or with a stream for each level's bands."""

import random
from collections import deque

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import fbhw
from fbhw.network.two_point import as_wavelet
from fbhw_sim import verilated
from rtl_gen import WaveletCore
from rtl_gen.cores.bands.core import BandCore
from rtl_gen.cores.memory import Ram
from tests.rtl_gen.benches import simulate
from tests.rtl_gen.test_image_cores import noise, streams
from tests.strategies import network_of, schemes, seeds, word_formats
from tests.tiers import slow


def beats_of(planes, columns):
    """(words, tuser, tlast) for frames of these bands, padded with zeros to whole beats."""
    count, height = planes[0].shape[0], max(plane.shape[1] for plane in planes)
    width = -(-max(plane.shape[2] for plane in planes) // columns) * columns
    padded = np.zeros((len(planes), count, height, width), object)
    for band, plane in zip(padded, planes, strict=True):
        band[:, : plane.shape[1], : plane.shape[2]] = plane
    return [
        (padded[:, n, y, x : x + columns].ravel().tolist(), x == y == 0, x + columns == width)
        for n in range(count)
        for y in range(height)
        for x in range(0, width, columns)
    ]


def band_beats(frames, model, lanes, prefix):
    """Each level's stream, from frames that have each coefficient in its pixel's place."""
    found, low = {}, np.array(frames, object)
    for number in range(model.levels):
        rows = [low[:, ::2], low[:, 1::2]] if number < model.column_levels else [low]
        low, *bands = (row[..., x::2] for row in rows for x in (0, 1))
        bands += [low] * (number == model.levels - 1)
        bands[0] = np.pad(bands[0], [(0, 0), (0, 0), (0, low.shape[2] - bands[0].shape[2])])
        found[f"{prefix}{number + 1}_axis"] = beats_of(bands, max(lanes >> number + 1, 1))
    return found


def case(model, kind, inverse, lanes, shape, seed):
    """The beats for each port going in, and for each coming out."""
    sides = []
    for prefix, frames in zip("sm", streams(model, inverse, shape, seed), strict=True):
        if kind is BandCore and (prefix == "s") == inverse:
            sides.append(band_beats(frames, model, lanes, prefix))
        else:
            sides.append({f"{prefix}_axis": beats_of([np.array(frames, object)], lanes)})
    return sides


class Port:
    def __init__(self, core, name):
        self.data, self.valid, self.ready, self.last, self.user = (
            getattr(core, f"{name}_t{n}") for n in ("data", "valid", "ready", "last", "user")
        )
        lane = (core.input_lanes if name[0] == "s" else core.output_lanes)[0]
        self.bits, self.top = lane.padded_width, lane.signed << lane.padded_width - 1
        self.offered, self.clocks = False, []

    def send(self, ctx, beats, pauses):
        if not self.offered and beats and not pauses:
            words, user, last = beats.popleft()
            words = map(int, words)
            ctx.set(self.data, sum(w % 2**self.bits << n * self.bits for n, w in enumerate(words)))
            ctx.set(self.user, user)
            ctx.set(self.last, last)
            self.offered = True
        ctx.set(self.valid, self.offered)
        moves = self.offered and ctx.get(self.ready)
        self.offered &= not moves
        return moves

    def receive(self, ctx, beats, pauses):
        ctx.set(self.ready, not pauses)
        if moves := not pauses and ctx.get(self.valid):
            bus = ctx.get(self.data)
            words = [(bus >> at) % 2**self.bits for at in range(0, len(self.data), self.bits)]
            words = [word - 2 * (word & self.top) for word in words]
            beats.append((words, ctx.get(self.user), ctx.get(self.last)))
        return moves


def run(core, sent, wanted, size, pauses=0.0, seed=0):
    """What came out, the clocks of each port's transfers, and whether `frame_error` rose."""
    chance, ports = random.Random(seed), {name: Port(core, name) for name in sent | wanted}
    beats, errors = {name: deque(sent.get(name, ())) for name in ports}, []

    async def bench(ctx):
        ctx.set(core.frame_width, size[0])
        ctx.set(core.frame_height, size[1])
        clock = moved = 0
        while clock - moved < (
            30 if all(len(beats[n]) >= len(wanted[n]) for n in wanted) else 4 * core.latency + 999
        ):
            for name, port in ports.items():
                step = port.send if name in sent else port.receive
                if step(ctx, beats[name], chance.random() < pauses):
                    port.clocks.append(moved := clock)
            errors.append(ctx.get(core.frame_error))
            clock += 1
            await ctx.tick()

    simulate(core, bench)
    clocks = {name: port.clocks for name, port in ports.items()}
    return {name: list(beats[name]) for name in wanted}, clocks, any(errors)


def assert_streams(model, kind, inverse, lanes, size, seed):
    least = 2 * lanes << max(model.levels - model.column_levels - 1, 0)
    built = max(size[0] + seed % 3, least * (kind is WaveletCore)), size[1] + seed % 2
    options = {"inverse": inverse, "adders_per_stage": 1 + seed % 3, "pixels_per_clock": lanes}
    sent, wanted = case(model, kind, inverse, lanes, (3, size[1], size[0]), seed)
    got, _, error = run(kind(model, size=built, **options), sent, wanted, size, 0.3, seed)
    assert (got, error) == (wanted, False)


def assert_any_streams(scheme, words, shape, inverse, levels, size, seed):
    network = network_of(scheme, words)
    assume(network.forward_graph.lanes and sum(network.forward_graph.reach) < 10)
    model = fbhw.ImageNetwork(network, levels, vertical_levels=min(seed // 6 % 4, levels))
    assert_streams(model, shape[0], inverse, shape[1], size, seed)


@pytest.mark.parametrize(("examples", "most_levels"), [(2, 2), slow(8, 3)])
def test_any_wavelet_streams_as_its_model_runs(examples, most_levels):
    shapes = [(BandCore, 1), (BandCore, 2), (BandCore, 4), (WaveletCore, 2), (WaveletCore, 4)]
    cases = given(
        schemes(["ladder", "symmetric"]),
        word_formats,
        st.sampled_from(shapes),
        st.booleans(),
        st.integers(1, most_levels),
        st.tuples(st.integers(1, 13), st.integers(1, 7)),
        seeds,
    )
    settings(max_examples=examples)(cases(assert_any_streams))()


def wavelet(source="cdf53", **settings):
    return fbhw.ImageNetwork(as_wavelet(fbhw.search(source).network()), **settings)


@pytest.mark.parametrize(
    ("source", "vertical", "kind", "inverse", "lanes", "size"),
    [
        ("vc2-legall", 2, BandCore, True, 2, (9, 5)),  # rows first
        slow("vc2-dd97", 2, BandCore, False, 4, (9, 7)),
        slow("vc2-haar1", 2, BandCore, True, 1, (3, 3)),
        slow("jpeg-xs", 1, BandCore, False, 1, (13, 3)),
        slow("jpeg-xs", 0, WaveletCore, True, 4, (13, 3)),
    ],
)
def test_the_standards_keep_their_passes(source, vertical, kind, inverse, lanes, size):
    model = wavelet(source, levels=2, vertical_levels=vertical)
    assert_streams(model, kind, inverse, lanes, size, seed=1)


@pytest.mark.parametrize("inverse", [False, slow(True)])
def test_bands_of_any_even_height_pass_with_no_gap(inverse):
    """The deeper levels then have odd heights, and lines longer than their queues."""
    model, size = wavelet(levels=3), (120, 6)
    core = BandCore(model, size=size, inverse=inverse, pixels_per_clock=4)
    sent, wanted = case(model, BandCore, inverse, 4, (3, size[1], size[0]), 0)
    got, clocks, _ = run(core, sent, wanted, (0, 0))
    pixels = clocks["m_axis" if inverse else "s_axis"]
    assert got == wanted
    assert pixels == list(range(pixels[0], pixels[0] + 3 * 6 * 120 // 4))


@pytest.mark.slow
def test_a_level_of_the_wrong_size_is_mended_with_zeros():
    model = wavelet(levels=2)
    frames = noise(model.plan[0].taken, (4, 4, 8), 0) >> 4
    sent = band_beats(frames, model, 2, "s")
    beats = sent["s1_axis"]  # 4 to a line, and 8 to a frame
    short, long = [beats[0], (*beats[1][:2], True)], [(*beats[11][:2], False), beats[3]]
    sent["s1_axis"] = [*short, *beats[4:11], *long, *beats[12:20], *beats[24:]]
    lows = frames[:, ::2, ::2].copy()
    frames[0, :2, 4:] = frames[2, 2:] = 0
    frames[:, ::2, ::2] = lows
    bands = np.empty((4, 32), object)
    bands[:, model.coefficient_order(4, 8)] = frames.reshape(4, 32)
    wanted = {"m_axis": beats_of([model.inverse(bands.reshape(4, 4, 8))], 2)}
    core = BandCore(model, size=(8, 4), inverse=True, pixels_per_clock=2)
    got, _, error = run(core, sent, wanted, (8, 4), pauses=0.3)
    assert (got, error) == (wanted, True)


@pytest.mark.parametrize(("inverse", "lines"), [slow(False, 3), (True, 2)])
def test_a_4k_core_holds_only_the_lines_that_lifting_needs(inverse, lines):
    network = fbhw.search("cdf53").network(fbhw.WordFormat(input_bits=10))
    core = BandCore(fbhw.ImageNetwork(network, 5), size=(3840, 2160), inverse=inverse)
    depths = [ram.depth for path, ram in core.parts(Ram).items() if "queue" not in path]
    assert set(depths) == {3840 >> level for level in range(5)} and depths.count(3840) == lines
    assert core.counts()["ram_bits"] <= 300_000


@pytest.mark.slow
def test_joined_cores_need_the_reports_fifos_and_little_less(tmp_path):
    image = fbhw.ImageSettings(levels=3, size=(1001, 37), order="bands", pixels_per_clock=4)
    report = fbhw.build("cdf53", tmp_path, image=image, simulator=None)
    depths = [stream["fifo_beats"] for stream in report["cores"]["inverse"]["streams"]]
    assert f"| 1 | {depths[0]} |" in (tmp_path / "README.md").read_text()
    frames = np.random.default_rng(0).integers(-128, 128, (3, 37, 1001))
    with verilated(tmp_path, pause_percent=40) as cores:
        for shape in np.s_[:], np.s_[:, :2], np.s_[:, :5, :333], np.s_[:, :, :1]:
            assert np.array_equal(cores.joined(frames[shape]), frames[shape])
        for level in 0, 1:
            halved = [depth >> (number == level) for number, depth in enumerate(depths)]
            with pytest.raises(fbhw.VerificationError, match="the output stopped"):
                cores.joined(frames, halved)
