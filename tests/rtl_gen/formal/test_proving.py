"""Cores as they are built are proved, and planted faults are refuted."""

import json
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import strategies as st

import fbhw
import rtl_gen
from fbhw.bundle.blueprint import blueprint_of
from fbhw.bundle.spec import Spec
from fbhw.network.proof import Proof
from rtl_gen.formal import proving
from tests.rtl_gen.formal.faults import bus, wrapped
from tests.strategies import network_of, schemes, word_formats
from tests.tiers import given_in_tiers, slow

DCT = "bindct --adders 36 --search qcd"
WIDE = "cdf53 --input-bits 32"
VIDEO = "cdf53 --dims 2 --size 16x16 --input-bits 32"

# One block in 2⁶⁴, and one pattern of stalls in 2⁶⁴.
BLOCK = [17, -103, 88, 5, -61, 127, -9, 42]
IS_BLOCK = f"(s_axis_tdata == {bus(BLOCK, 8)})"
STALLS = """reg [63:0] stalls;
    always @(posedge clk) stalls <= rst ? 64'd0 : {stalls[62:0], m_axis_tready};
    wire rare = stalls == 64'h9e3779b97f4a7c15;"""

RARE_FAULTS = {
    "data": (wrapped(s_axis_tdata=f"s_axis_tdata ^ {IS_BLOCK}"), "where the model has"),
    "lost": (wrapped(s_axis_tvalid=f"s_axis_tvalid && !{IS_BLOCK}"), "have gone in and"),
    "repeated": (
        wrapped(STALLS, m_axis_tready="m_axis_tready && !rare"),
        "have gone in and",
    ),
    "changed": (
        wrapped(STALLS, m_axis_tdata="core_m_axis_tdata ^ (rare && !m_axis_tready)"),
        "a stalled beat changes",
    ),
}


@pytest.mark.parametrize(
    "arguments",
    [
        "cdf53 --register-ready",
        slow("wht4 --dims 2"),
        slow(f"{DCT} --combinational"),
        slow("dct8 --adders 36"),
        slow("cdf97 --adders 16"),
        slow("cdf53 --interface enable --unsigned --guard-bits 2"),
        slow("db8 --direct --adders 60"),
        slow("pu4x8 --mse 1e-4 --search qcd --adders-per-stage 1 --rounding floor"),
        slow("si10 --mse 1e-4 --keep linear-phase"),
        slow("wht4 --dims 2 --serial --realign"),
        slow("wht4 --dims 2 --interface enable --unsigned --guard-bits 1"),
        slow("cdf53 --dims 2 --levels 2"),
        slow("ccsds97 --edges zero"),
        slow("hevc4 --dims 2"),
        slow("jpeg-xs --dims 2 --levels 2 --vertical-levels 0 --size 9x4 --output-shift 1"),
        "haar --input-bits 32 --output-bits 4 --output-shift 28 --name c",
        slow("cdf53 --unsigned --output-shift 3 --register-ready"),
        slow("cdf53 --output-bits 6 --output-shift 0 --interface enable"),
        slow("wht4 --combinational --output-bits 6 --output-shift 3"),
        slow("wht4 --dims 2 --serial --output-bits 8 --output-shift 1"),
        slow("cdf53 --dims 2 --size 16x16 --output-bits 7 --output-shift 1"),
    ],
)
def test_cores_as_built_are_proved(built, arguments):
    proofs = rtl_gen.prove_cores(built(arguments))
    assert [(proof.fault, proof.undecided) for proof in proofs.values()] == [(None, None)] * 2
    assert all(proof.claims for proof in proofs.values())
    assert all(bool(proof.left) == ("--dims 2" in arguments) for proof in proofs.values())


@pytest.fixture(scope="module")
def plain():
    return blueprint_of(fbhw.search("cdf53"), Spec())


@given_in_tiers(schemes(), word_formats, st.integers(1, 4), st.booleans(), examples=(2, 12))
def test_the_cores_of_any_network_are_proved(plain, scheme, words, per_stage, skid):
    blueprint = replace(plain, network=network_of(scheme, words))
    for direction in blueprint.network.graphs:
        core = rtl_gen.AxiStreamCore(
            blueprint.network,
            inverse=direction == "inverse",
            adders_per_stage=per_stage,
            register_ready=skid,
        )
        verilog = rtl_gen.to_verilog(core, f"{blueprint.core.name}_{direction}")
        proof, _ = proving.prove_core(blueprint, direction, verilog)
        assert proof.proved, proof


@pytest.mark.parametrize("name", ["data", slow("lost"), slow("repeated"), slow("changed")])
def test_a_rare_fault_is_refuted(edited, name):
    edit, symptom = RARE_FAULTS[name]
    proof = edited(DCT, edit)
    assert symptom in (proof.fault or ""), proof
    assert (tuple(BLOCK) in proof.inputs) == (name in ("data", "lost"))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["data", "repeated"])
def test_simulation_passes_such_a_fault_and_says_only_what_it_tried(built, fbhw_command, name):
    core = shutil.copytree(built(f"{DCT} --name c"), Path("out")) / "rtl/c_forward.v"
    core.write_text(RARE_FAULTS[name][0](core.read_text()))
    code, said, _ = fbhw_command("sim out")
    assert (code, "on every vector tried" in said) == (0, True)


@pytest.mark.slow
def test_a_fault_behind_the_whole_network_comes_with_its_one_input(built, edited):
    result = bus(fbhw.load(built(f"{DCT} --name c")).forward(BLOCK), 16)
    wrong = f"core_m_axis_tdata ^ (core_m_axis_tdata == {result})"
    assert edited(DCT, wrapped(m_axis_tdata=wrong)).inputs[-1] == tuple(BLOCK)


def test_a_rare_fault_at_the_end_of_an_odd_frame_is_refuted(edited):
    rare = f"(s_axis_tlast && s_axis_tdata == {bus([123456789, -987654321], 32)})"
    proof = edited(WIDE, wrapped(s_axis_tuser=f"s_axis_tuser && !{rare}"))
    assert proof.fault and (123456789, -987654321) in proof.inputs


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments, edit, word",
    [
        (f"{DCT} --combinational", wrapped(data_in=f"data_in ^ (data_in == {bus(BLOCK, 8)})"), 127),
        (VIDEO, wrapped(s_axis_tdata="s_axis_tdata ^ (s_axis_tdata == 32'd123456789)"), 123456789),
        (VIDEO, wrapped(s_axis_tvalid="s_axis_tvalid && s_axis_tdata != 32'd1234567"), 1234567),
        (f"{DCT} --dims 2", RARE_FAULTS["data"][0], 127),
    ],
    ids=["combinational", "video data", "video control", "blocks"],
)
def test_rare_faults_in_other_kinds_of_core_are_refuted(edited, arguments, edit, word):
    proof = edited(arguments, edit)
    assert proof.fault and any(word in beat for beat in proof.inputs), proof


@pytest.mark.parametrize(
    "edit, symptom",
    [
        (wrapped(s_axis_tready="core_s_axis_tready || rst"), "high in reset"),
        slow(wrapped(rst="1'b0"), "reset"),
        slow(wrapped(m_axis_tlast="1'b0"), "wrong tlast"),
        slow(
            wrapped(m_axis_tvalid="core_m_axis_tvalid && m_axis_tready", m_axis_tready="1'b1"), ""
        ),
        slow(wrapped(s_axis_tvalid="1'b0", s_axis_tready="1'b0"), "has taken no beat"),
        slow(wrapped(m_axis_tdata="{1'b0, core_m_axis_tdata[30:0]}"), "padding"),
        slow(wrapped(m_axis_tdata="{core_m_axis_tdata[31:1], 1'bx}"), ""),
    ],
)
def test_a_plain_fault_is_refuted(edited, edit, symptom):
    proof = edited("cdf53", edit)
    assert proof.fault and symptom in proof.fault, proof


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit",
    [
        wrapped(
            "reg [39:0] age; always @(posedge clk) age <= rst ? 40'd0 : age + 40'd1;",
            m_axis_tdata="core_m_axis_tdata ^ (&age)",
        ),
        wrapped(m_axis_tvalid="core_m_axis_tvalid && m_axis_tready"),
    ],
    ids=["a fault after 2^40 clocks", "tvalid waits for tready"],
)
def test_a_fault_with_no_short_waveform_is_still_not_proved(edited, edit):
    proof = edited("cdf53", edit)
    assert proof.undecided and not (proof.proved or proof.claims or proof.fault)


@pytest.mark.parametrize(
    "pattern, replacement",
    [
        (r"if \(s2_moves\)", "if (enable)"),
        slow(r"(s2_last_z1 <= 1'b)1", r"\g<1>0"),
        slow(r"s2_valid <= 1'b0;", ""),
        slow(r"if \(enable\)", "if (1'b1)"),
    ],
    ids=["history moves in a pause", "history outlives a reset", "a stage does", "no stall"],
)
def test_a_fault_within_the_pipeline_is_refuted(edited, pattern, replacement):
    proof = edited("cdf53", lambda text: re.sub(pattern, replacement, text))
    assert proof.fault, proof


def test_an_edit_that_changes_no_result_is_proved(edited):
    same = "{core_m_axis_tdata[31:16] + 16'd77 - 16'd77, core_m_axis_tdata[15:0]}"
    assert edited("cdf53", wrapped(m_axis_tdata=same)).proved


def test_the_command_exits_1_with_a_waveform_until_the_fault_is_mended(built, fbhw_command):
    core = shutil.copytree(built("cdf53 --name c"), Path("my bundle")) / "rtl/c_inverse.v"
    good = core.read_text()
    core.write_text(wrapped(s_axis_tdata="s_axis_tdata ^ (s_axis_tdata[8:0] == 9'd77)")(good))
    code, said, error = fbhw_command("prove --json", core.parents[1])
    forward, inverse = json.loads(said)["cores"].values()
    assert (code, forward["proved"], inverse["proved"], error.count("\n")) == (1, True, False, 1)
    waveform = Path(inverse["waveform"]).read_text()
    code_of_data = re.search(r"\$var wire 32 (\S+) s_axis_tdata", waveform)[1]
    assert 77 in [int(bits, 2) % 512 for bits in re.findall(rf"b(\d+) {code_of_data}\n", waveform)]

    core.write_text(good)
    code, said, _ = fbhw_command("prove", core.parents[1])
    assert (code, said.count(" is proved\n"), Path(inverse["waveform"]).exists()) == (0, 2, False)


def test_nothing_is_proved_without_time_or_if_a_word_may_overflow(built, monkeypatch):
    folder = built("cdf53 --name c")
    assert all(
        "--timeout" in p.undecided for p in rtl_gen.prove_cores(folder, timeout=1e-3).values()
    )
    monkeypatch.setattr(
        proving, "prove", lambda _: Proof(claims=(), steps=0, queries=0, undecided="?")
    )
    assert not any(proof.proved for proof in rtl_gen.prove_cores(folder).values())


def test_vhdl_and_bad_arguments_are_refused_by_name(built, fbhw_command):
    for arguments, cause in [
        (["prove", built("cdf53 --hdl vhdl")], "holds VHDL"),
        (["prove --timeout 0", built("cdf53 --name c")], "--timeout"),
        (["prove nowhere"], "nowhere"),
    ]:
        code, said, error = fbhw_command(*arguments)
        assert (code, said, error.count("\n"), cause in error) == (2, "", 1, True)
