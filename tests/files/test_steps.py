"""Files of steps: what they compute, against Python running the same lines, and their mistakes."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fbhw
from fbhw.files.steps.reader import read_steps
from fbhw.files.steps.writer import steps_text
from fbhw.lifting.response import response, transfer_matrix
from fbhw.network.proof import prove
from fbhw.standards.sources import STANDARD_NAMES
from tests.strategies import schemes, seeds
from tests.tiers import given_in_tiers, slow

HEAD = "fbhw-steps: 1\nchannels: 2\n"


@pytest.fixture(scope="module")
def source_of(tmp_path_factory):
    path = tmp_path_factory.mktemp("steps") / "mine.steps"

    def read(text):
        path.write_text(text)
        return read_steps(path)

    return read


@st.composite
def lines(draw):
    """A step of a three-channel block, which is Python too."""
    target, one, other = (f"x{n}" for n in draw(st.permutations(range(3))))
    bits, weights = draw(st.integers(0, 5)), draw(st.tuples(st.integers(1, 40), st.integers(1, 9)))
    offset, signs = draw(st.integers(0, 2**bits - 1)), draw(st.tuples(*[st.sampled_from("+-")] * 3))
    total = f"{signs[0]}{weights[0]} * {one} {signs[1]} {weights[1]} * {other} + {offset}"
    others = [f"{target} = -{target}", f"{one}, {other} = {other}, {one}", f"{target} <<= 1"]
    others.append(f"{one}, {other} = {one} + {other}, {one} - {other}")
    return draw(st.sampled_from([f"{target} {signs[2]}= ({total}) >> {bits}"] * 6 + others))


@given_in_tiers(st.lists(lines(), min_size=1, max_size=5), seeds, examples=(25, 200))
def test_steps_are_built_as_written(source_of, steps, seed):
    source = source_of("fbhw-steps: 1\nchannels: 3\n" + "\n".join(steps))
    network = fbhw.search(source).network()
    samples = np.random.default_rng(seed).integers(-128, 128, (3, 200))
    names = {f"x{n}": row.copy() for n, row in enumerate(samples)}
    exec("\n".join(steps), names)
    wanted = np.transpose([names[f"x{n}"] for n in range(3)])
    assert np.array_equal(network.forward(samples.T), wanted) and network.scale == (1, 1, 1)
    assert np.array_equal(network.inverse(wanted), samples.T) and prove(network).proved
    assert source_of(steps_text(source, source.scheme())).schemes == source.schemes


@pytest.mark.parametrize(
    "name", [*STANDARD_NAMES, "dct8", "bindct", "normdct8", "cdf97", slow("lot8"), slow("si10")]
)
def test_what_is_written_is_read_back(source_of, name):
    source = fbhw.open_source(name)
    if source.direct:
        assert source_of(steps_text(source, None)).direct.written == source.direct.written
        return
    scheme = source.scheme()
    read = source_of(steps_text(source, scheme)).scheme()
    assert np.allclose(response(read), response(scheme), rtol=0, atol=1e-13)
    assert (read.conventions, read.free_forms) == (scheme.conventions, scheme.free_forms)
    assert not scheme.conventions or read.steps == scheme.steps


@given(schemes())
def test_any_scheme_is_read_back(source_of, scheme):
    source = fbhw.open_source(scheme)
    text = steps_text(source, scheme)
    if text.split("\n\n")[-1].strip():
        read = transfer_matrix(source_of(text).scheme())
        assert (read - transfer_matrix(scheme)).peak < 1e-9


def test_named_multipliers_are_searched_and_keep_their_offset(source_of):
    source = source_of(HEAD + "p = 0.3\nx1 -= floor(p * x0 + 1/4)")
    design = fbhw.search(source, adders=2)
    assert design.multipliers == {"p": Fraction(5, 16)}
    first = np.arange(-128, 128)
    high = design.network().forward(np.column_stack([first, 0 * first]))[:, 1]
    assert np.array_equal(high, -((5 * first + 4) >> 4))


def test_equations_keep_their_shifts_and_offsets(source_of):
    text = "forward:\ns = (3 * x0 - x1 + 5) >> 3\ny0 = -s\ny1 = 6 * (s + x1) + (x0 >> 1)\n"
    network = fbhw.search(source_of(HEAD + text + "inverse:\nx0 = y1\nx1 = y0")).network()
    a, b = np.random.default_rng(0).integers(-128, 128, (2, 300))
    s = (3 * a - b + 5) >> 3
    assert np.array_equal(network.forward(np.column_stack([a, b])).T, [-s, 6 * (s + b) + (a >> 1)])


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("x1 -= (x0 + 1 >> 1", "check its brackets"),
        ("x1 -= x0 >> 1 + x0", "put it in brackets"),
        ("x1 -= x1[n-1]", "reads its own target"),
        ("x2 -= x0", "outside 0 to 1"),
        ("x1 -= alpha * x0", "multiplies two samples"),
        ("x1 -= y0", "neither a channel nor a multiplier"),
        ("x1 -= 0.3 * x0", "isn't dyadic; name it"),
        ("x1 -= (x0 + 4) >> 2", "the offset comes to 1"),
        ("x1 -= (x0 >> 1) + (x0[n+1] >> 1)", "a step rounds once"),
        ("x1 -= x0 + 1", "adds no constant"),
        ("x1 -= x0[k]", "is no index"),
        ("x1 -= x0[n+99999]", "past the limit"),
        ("x1 -= x0 / 0", "divides by zero"),
        ("x1 -= x0 >> 999", "use 0 to 63"),
        ("x1 -= 1e999 * x0", "no ordinary size"),
        ("x1 -= open('file')", "can't be built"),
        ("x1 = x0", "no lifting step"),
        ("x0, x1 = x0 - x1, x0", "neither a butterfly"),
        ("x0 *= 1/2", "gain below 1"),
        ("egdes: zero", "did you mean edges"),
        ("edges: wrap", "use mirror or hold or zero"),
        ("channels: 3", "given twice"),
        ("scale: 1 2 3", "give 2"),
        ("forward-shifts: 7", "a shift for each"),
        ("clip-bits: 2 * bits", "no count of bits"),
        ("x1 -= " + "(" * 500 + "x0" + ")" * 500, "check its brackets"),
        ("x1 -= " + "1e19 * " * 20 + "x0", "no ordinary size"),
        ("x1 -= x0" + " / 1e19" * 20, "no ordinary size"),
        ("x1 -= " + "-" * 5000 + "x0", ""),
    ],
)
def test_a_mistake_is_named_with_its_line(source_of, line, complaint):
    with pytest.raises(fbhw.InputError, match=r"mine\.steps, line 4: ") as error:
        source_of(f"{HEAD}# a comment\n{line}\nx0 += x1\n")
    assert complaint in str(error.value) and "\n" not in str(error.value)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("x1 -= x0", "line 1: the format isn't named"),
        ("fbhw-steps: 2", "upgrade fbhw"),
        ("fbhw-steps: 1\nx1 -= x0", "line 2: the channels aren't counted"),
        (HEAD, "has no steps"),
        (HEAD + "a = 0.3\nx1 -= x0", "never uses 'a'"),
        (HEAD + "inverse-shifts: 0, 6\nx1 -= x0", "would undo lifting's exact inverse"),
        (HEAD + "forward:\ny0 = x0\ny1 = t", "line 5: t has no value"),
        (HEAD + "forward:\ny0 = x0\ny1 = x1", "x0 has no equation"),
    ],
)
def test_a_file_that_is_incomplete_is_refused(source_of, text, complaint):
    with pytest.raises(fbhw.InputError, match=complaint):
        source_of(text)


@given(st.lists(st.sampled_from([*"()[]+-*/=,:# \n12n", "x0", "x1", ">>", "floor", "a", "0.5"])))
def test_any_text_is_read_or_refused(source_of, parts):
    try:
        assert source_of(f"{HEAD}x1 -= " + "".join(parts)).schemes
    except fbhw.InputError as error:
        assert "mine.steps" in str(error)


def test_equations_whose_gain_passes_a_float_are_refused(source_of):
    chain = "".join(f"t{n + 1} = t{n} << 63\n" for n in range(20))
    forward = f"forward:\nt0 = x0\n{chain}y0 = t20\ny1 = x1\n"
    with pytest.raises(fbhw.InputError, match="gain is of no ordinary size"):
        source_of(f"{HEAD}{forward}inverse:\nx0 = y0\nx1 = y1\n")


def test_show_writes_a_file_that_builds_the_same_core_and_replaces_no_other(fbhw_command, tmp_path):
    assert fbhw_command("show ccsds97 --steps mine.txt")[0] == 0
    assert "x0 += (x1[n-1] + x1 + 1) >> 2" in (tmp_path / "mine.txt").read_text()
    assert fbhw_command("build mine.txt --no-sim -o out")[0] == 0
    assert fbhw.load("out").graphs == fbhw.search("ccsds97").network().graphs
    status, _, errors = fbhw_command("show cdf53 --steps mine.txt")
    assert status == 2 and "exists already" in errors
    assert "CCSDS" in (tmp_path / "mine.txt").read_text()
