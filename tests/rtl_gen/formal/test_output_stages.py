"""Rounding, saturation and its flag are proved with each kind of core, and their faults refuted."""

import re

import pytest

from tests.rtl_gen.formal.faults import bus, wrapped
from tests.tiers import slow

# One sum in 2²⁸ is a tie.
WIDE = "haar --input-bits 32 --output-bits 4 --output-shift 28"


def ties_go_up(text):
    return re.sub(r"(wire up0 = \w+\[\d+\]) && .*;", r"\1;", text)


@pytest.mark.parametrize("kind", ["", slow(" --dims 2 --size 4x4")])
def test_ties_that_all_go_up_are_refuted(edited, kind):
    proof = edited(WIDE + kind, ties_go_up)
    assert "where the model has" in (proof.fault or ""), proof


@pytest.mark.slow
def test_a_flag_that_fails_for_one_input_is_refuted(edited):
    beat = (2_000_000_011, -2_000_000_033)  # their difference needs 33 bits, so it saturates
    edit = wrapped(saturated=f"core_saturated && data_in != {bus(beat, 32)}")
    proof = edited(f"{WIDE} --combinational", edit)
    assert (proof.fault, proof.inputs) == ("output beat 0 has the wrong `saturated`", (beat,))


def test_a_flag_that_changes_in_a_stall_is_refuted(edited):
    proof = edited(WIDE, wrapped(saturated="core_saturated && m_axis_tready"))
    assert "a stalled beat changes" in (proof.fault or ""), proof
