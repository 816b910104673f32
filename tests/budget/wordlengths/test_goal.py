"""Goals are checked against SciPy and PyWavelets, on signals that the search never saw."""

import json
import re
import shlex

import numpy as np
import pytest
import pywt
from scipy.fft import dct, dctn
from scipy.signal import lfilter

import fbhw
from tests.tiers import slow

DCT4 = "dct4 --adders 12 --bit-true-mse 4e-06"


def markov(shape, axes=(-1,), bits=8):
    """AR(1) with ρ = 0.95 along the axes, and ±4σ filling the words."""
    signal = np.random.default_rng(77).standard_normal(shape)
    for axis in axes:
        signal = lfilter([1], [1, -0.95], signal, axis=axis)
    half = 2 ** (bits - 1)
    return np.clip(np.rint(signal * half / 4 / signal.std()), -half, half - 1).astype(int)


def report_of(folder):
    return json.loads((folder / "report.json").read_text())


def dct_errors(folder, size, bits=8):
    network, blocks = fbhw.load(folder), markov(1 << 18, bits=bits).reshape(-1, size)
    return network.forward(blocks) * network.scale - dct(blocks, norm="ortho"), blocks


@pytest.mark.parametrize(
    ("arguments", "size", "goal"),
    [
        (DCT4, 4, 4e-6),
        slow("dct4 --snr 40 --rounding floor --irreversible", 4, 1e-4),
        slow("dct4 --adders 16 --unit-scale --bit-true-mse 0.00013 --output-shift 0", 4, 1.3e-4),
        slow("dct8 --bit-true-mse 7.7e-06 --irreversible --clock-mhz 213", 8, 7.7e-6),
    ],
)
def test_a_core_meets_its_goal_on_a_fresh_signal(built, arguments, size, goal):
    report, (errors, blocks) = report_of(built(arguments)), dct_errors(built(arguments), size)
    assert goal / 2 < (errors**2).mean() / blocks.var() <= goal
    assert report["bit_true_mse"] <= goal
    assert report["proof"]["proved"]
    assert errors.mean(axis=0) == pytest.approx(report["bias"], abs=0.01)
    assert (np.abs(errors).max(axis=0) <= np.add(report["worst_error"], 1e-9)).all()
    assert sorted(shlex.split(report["command"])[2:]) == sorted(arguments.split())
    if "--clock-mhz 213" in arguments:
        area = report["cores"]["forward"]["estimate"]
        assert area["logic"] <= 430 and area["flip_flops"] <= 549


def test_lifting_stays_reversible_and_costs_less_than_with_guard_bits(built):
    from fbhw.bundle.core_settings import CoreSettings
    from rtl_gen.schedule.area import estimator

    network, (_, blocks) = fbhw.load(built(DCT4)), dct_errors(built(DCT4), 4)
    assert (network.inverse(network.forward(blocks)) == blocks).all()
    design, real = fbhw.search("dct4", adders=12), dct(blocks, norm="ortho")
    plain = next(
        guarded
        for guarded in (design.network(fbhw.WordFormat(guard_bits=bits)) for bits in range(9))
        if ((guarded.forward(blocks) * guarded.scale - real) ** 2).mean() <= 4e-6 * blocks.var()
    )
    estimate = estimator(CoreSettings())
    assert estimate(network.forward_graph).area.cost < estimate(plain.forward_graph).area.cost


@pytest.mark.slow
def test_a_direct_form_and_its_inverse_meet_a_goal_in_wide_words(built):
    network = fbhw.load(built("db2 --direct --snr 60 --input-bits 16"))
    line = markov(1 << 17, bits=16)
    coefficients = network.forward(line)
    # The filters' signs and delay are the bank's own choice.
    for channel, taps in enumerate(pywt.Wavelet("db2").filter_bank[:2]):
        ours = coefficients[channel::2][8:-8] * network.scale[channel]
        reals = [np.convolve(line, kernel) for kernel in (taps, taps[::-1])]
        errors = [
            ((ours - sign * real[16 + delay :: 2][: len(ours)]) ** 2).mean()
            for real in reals
            for sign in (1, -1)
            for delay in range(6)
        ]
        assert min(errors) < 2e-6 * line.var()
    assert max(network.output_words[0].width, network.output_words[1].width) < 16
    assert ((network.inverse(coefficients) - line)[16:-16] ** 2.0).mean() < 4e-6 * line.var()


@pytest.mark.parametrize("more", ["", slow("--irreversible --output-bits 14")])
def test_in_two_dimensions_the_goal_is_that_of_the_whole_model(built, more):
    folder = built(f"dct4 --adders 12 --dims 2 --bit-true-mse 1.2e-5 {more}".strip())
    model, image, report = fbhw.load(folder), markov((512, 512), (0, 1)), report_of(folder)
    ours, blocks = (part.reshape(128, 4, 128, 4) for part in (model.forward(image), image))
    errors = ours * model.scale()[:, None] - dctn(blocks, axes=(1, 3), norm="ortho")
    assert 0.6e-5 < (errors**2).mean() / image.var() <= 1.2e-5
    assert report["bit_true_mse"] == pytest.approx((errors**2).mean() / image.var(), rel=0.05)
    assert errors.mean(axis=(0, 2)).ravel() == pytest.approx(report["bias"], abs=0.01)
    assert (np.abs(errors).max(axis=(0, 2)).ravel() <= np.add(report["worst_error"], 1e-9)).all()
    assert report["reversible"] == (not more)
    assert ((model.inverse(model.forward(image)) - image) ** 2).mean() <= 0.02 * bool(more)


@pytest.mark.slow
def test_a_wavelet_over_two_levels_meets_its_goal(built):
    folder = built("cdf97 --adders 16 --dims 2 --levels 2 --size 16x16 --bit-true-mse 1e-5")
    model, image = fbhw.load(folder), markov((512, 512), (0, 1))
    ours, low, squares = model.forward(image), image, []
    bands = iter(zip(report_of(folder)["bias"], report_of(folder)["worst_error"], strict=True))

    def compare(level, down, across, real):
        side = len(real)
        band = ours[down * side :, across * side :][:side, :side] * model.scale(level)[down, across]
        gain = np.sum(band * real) / np.sum(real**2)  # PyWavelets has other powers of two
        errors = (band - real * np.sign(gain) * 2 ** np.rint(np.log2(abs(gain))))[8:-8, 8:-8]
        bias, worst = next(bands)
        assert errors.mean() == pytest.approx(bias, abs=0.015) and np.abs(errors).max() <= worst
        squares.append((errors**2).mean() / 4**level)

    for level in (1, 2):
        low, (lh, hl, hh) = pywt.dwt2(low, "bior4.4", "periodization")
        for place in ((0, 1, hl), (1, 0, lh), (1, 1, hh)):
            compare(level, *place)
    compare(2, 0, 0, low)
    assert 3e-6 < sum(squares) / image.var() <= 1e-5


@pytest.mark.parametrize(
    ("arguments", "limit"),
    [
        ("cdf53 --guard-bits 0", "rounding with 0 guard bits; raise --guard-bits"),
        ("wht4 --output-bits 8", "the outputs' own rounding; raise --output-bits"),
        ("dct4 --adders 9 --search qcd", "the constants of its 9 adders; raise the budget"),
        slow("dct4 --search qcd --max-depth 4", "adders; relax that limit"),
    ],
)
def test_a_goal_out_of_reach_names_a_best_that_is_within_it(fbhw_command, arguments, limit):
    code, _, error = fbhw_command(f"build {arguments} --bit-true-mse 1e-8 --no-sim -o out")
    assert code == 2 and limit in error and error.count("\n") == 1
    best = float(re.search(r"the best is (\S+),", error)[1])
    code, output, _ = fbhw_command(
        f"build {arguments} --bit-true-mse {best} --no-sim -o out --json"
    )
    assert code == 0 and 0.7 * best < json.loads(output)["bit_true_mse"] <= best
    assert set(arguments.split()) < set(json.loads(output)["command"].split())


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"bit_true_mse": 1e-5, "snr": 50}, "give one of them"),
        *(({"bit_true_mse": x}, "such as 1e-5") for x in (0, -1, np.nan, np.inf, "1e-5")),
        *(({"snr": x}, "such as 50") for x in (0, 1e4, np.nan, [50])),
        ({"snr": 50, "objective": "coding-gain"}, "add --adders N"),
    ],
)
def test_bad_goals_are_refused(tmp_path, keywords, complaint):
    with pytest.raises(fbhw.InputError, match=complaint):
        fbhw.build("dct4", tmp_path, simulator=None, **keywords)


def test_a_sweep_trims_neither_a_standard_nor_an_exact_core():
    for source, adders in (("vc2-legall", 4), ("wht4", 8)):
        prices = fbhw.price_sweep(fbhw.sweep(source, [adders], searches=["best"])).prices
        assert prices.areas and not prices.trimmed


def test_a_stored_network_keeps_its_goal_and_must_meet_it(built, tmp_path):
    with pytest.raises(fbhw.InputError, match="--snr can't change it"):
        fbhw.build(built(DCT4), tmp_path / "again", snr=70, simulator=None)
    for change, complaint in (
        (lambda stored: stored["spec"]["goal"].update(bit_true_mse=2e-6), "more than its design"),
        (lambda stored: stored["design"].update(fraction_bits=[0, 9, 0, 9]), "design.steps"),
        (lambda stored: stored["design"].update(fraction_bits=[0]), "for each output"),
    ):
        stored = json.loads((built(DCT4) / "network.json").read_text())
        change(stored)
        (tmp_path / "network.json").write_text(json.dumps(stored))
        with pytest.raises(fbhw.InputError, match=complaint):
            fbhw.load(tmp_path)


@pytest.mark.slow
def test_a_trimmed_core_matches_its_model_and_is_proved(fbhw_command):
    assert fbhw_command("build cdf53 --snr 55 -o out")[0] == 0
    assert fbhw_command("prove out")[0] == 0


@pytest.mark.slow
def test_a_sweeps_commands_build_the_cores_that_it_plots(fbhw_command, tmp_path):
    assert fbhw_command("sweep dct4 --adders 10:12:2 --search best --clock-mhz 200 -o out")[0] == 0
    row = json.loads((tmp_path / "out/sweep.json").read_text())["designs"][-1]
    for command, start, error in (
        ("command", "estimated", ""),
        ("trimmed_command", "trimmed", "trimmed_"),
    ):
        arguments = row[command].removeprefix("fbhw ")
        report = json.loads(fbhw_command(f"{arguments} --no-sim --json -o {start}")[1])
        area = report["cores"]["forward"]["estimate"]
        assert area == {name: row[f"{start}_{name}"] for name in ("logic", "flip_flops")}
        assert report["bit_true_mse"] == row[f"{error}bit_true_mse"]
    assert (tmp_path / "out/plots/cost.svg").is_file()
    assert row["trimmed_command"] in (tmp_path / "out/sweep.csv").read_text()
