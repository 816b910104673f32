"""What a build writes: its names, and a user's text as text."""

import json
import re
from pathlib import Path

import pytest

import fbhw
import fbhw_sim
from fbhw.bundle.network_file import read_blueprint
from rtl_gen.synthesis import Flow, synthesise, synthesise_sweep, write_gate_bundle

AWKWARD = "a \"b\" 'c' $(d) #e */ `f` [g](h) <i>\\\n`define X\r\n# j\u2028endmodule"


def contents(folder):
    return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def edited(bundle, change):
    content = json.loads((bundle / "network.json").read_text())
    change(content)
    Path("network.json").write_text(json.dumps(content))


def test_default_module_names_stay_as_in_release_1(built):
    """Users' designs instantiate them."""
    assert (built("cdf53") / "rtl/cdf53_d0d093_forward.v").is_file()


def test_an_edited_spec_gives_its_own_command_and_module_name(built, fbhw_command):
    bundle = built("haar --dims 2 --size 1x1 --levels 2 --input-bits 1 --unsigned")
    edited(bundle, lambda content: content["spec"]["image"].update(levels=3))
    assert fbhw_command("build network.json --no-sim -o out")[0] == 0
    old, new = read_blueprint(bundle), read_blueprint("out")
    assert new.command == old.command.replace("--levels 2", "--levels 3") != old.command
    assert new.core.name[:5] == "haar_" and new.core.name != old.core.name


def test_python_and_the_command_line_make_one_bundle(fbhw_command):
    options = "--mse 1e-4 --keep regularity --input-bits 10 --clock-mhz 200"
    assert fbhw_command(f"build db2 {options} --no-sim -o a")[0] == 0
    words = fbhw.WordFormat(input_bits=10)
    given = {"words": words, "clock_mhz": 200, "simulator": None}
    report = fbhw.build("db2", "b", mse=1e-4, keep="regularity", **given)
    fbhw.build(fbhw.search("db2", mse=1e-4, keep=["regularity"]), "c", **given)
    assert contents(Path("a")) == contents(Path("b")) == contents(Path("c"))
    assert report["command"].startswith("fbhw build db2 --mse 0.0001 ")


def test_a_users_text_stays_text(built, fbhw_command, system_tool):
    system_tool("iverilog")
    plain, folder = built("haar --name input"), Path(AWKWARD.replace("/", ""))

    def rename(content):
        content["name"] = AWKWARD
        content["design"] |= dict.fromkeys(("source", "description", "structure"), AWKWARD)
        content["spec"]["source"]["names"] = [AWKWARD]

    edited(plain, rename)
    assert fbhw_command("build network.json --simulator icarus -o", folder)[0] == 0
    before, after = contents(plain), contents(folder)
    for name, text in before.items():
        if name.suffix in (".v", ".xdc", ".sdc", ".lpf", ".pcf", ".core", ".py"):
            code, other = (re.sub(rb"(?m)^// [ -~]*\n", b"", t) for t in (text, after[name]))
            assert code == other

    lines, usual = ((f / "README.md").read_text().splitlines() for f in (folder, plain))
    prose, command = (new for new, old in zip(lines, usual, strict=True) if new != old)
    assert prose.startswith(r"""A "b" 'c' \$(d) \#e \*/ \`f\` \[g\](h) \<i\>\\ \`define X""")
    assert command.startswith("    fbhw build 'a ")


@pytest.mark.parametrize("name", ["a b", "a;b", "$x", "a\n", "../a", "é"])
def test_a_name_in_network_json_is_checked_like_an_option(name, built, fbhw_command):
    edited(
        built("haar --name input"),
        lambda content: (
            content.update(module_name=name) or content["spec"]["core"].update(name=name)
        ),
    )
    code, _, error = fbhw_command("build network.json -o out")
    assert (code, "can't name a module" in error, Path("out").exists()) == (2, True, False)


@pytest.mark.parametrize(
    ("call", "complaint"),
    [
        (lambda design, out: fbhw_sim.build("haar", out), "give a fbhw.Design"),
        (lambda design, out: fbhw_sim.build(design, ""), "give a path"),
        (lambda design, out: fbhw_sim.build(design, out, simulator="xsim"), "no simulator 'xsim'"),
        (lambda design, out: fbhw_sim.build(design, out, name=7), "give a string"),
        (lambda design, out: fbhw_sim.build(design, out, clock_mhz="1"), "a number of MHz"),
        (lambda design, out: fbhw_sim.build(design, out, image=True), "fbhw.ImageSettings"),
        (lambda design, out: fbhw_sim.build(design, out, adders_per_stage="2"), "a whole number"),
        (lambda design, out: fbhw.build(design, out, adders=9), "--adders can't change it"),
        (lambda design, out: fbhw.build("haar", out, hdl="chisel"), "use verilog or vhdl"),
        (lambda design, out: fbhw.build("haar", out, rho=0.5), "covariance=fbhw.AR1"),
        (lambda design, out: fbhw_sim.simulate(design), "give a path"),
        (lambda design, out: fbhw_sim.simulate(out, timeout=None), "seconds above 0"),
        (lambda design, out: fbhw_sim.check_vectors(out, 5, seed=0.5), "a whole number"),
        (lambda design, out: fbhw_sim.check_image(out, [[1]]), "give a path"),
        (lambda design, out: fbhw_sim.verilated(out, pause_percent=91).__enter__(), "0 to 90"),
        (lambda design, out: synthesise(out, "ecp5"), "give Flow"),
        (lambda design, out: synthesise_sweep(design, Flow(target="ecp5"), out), "fbhw.Sweep"),
        (lambda design, out: write_gate_bundle(out), "give a Synthesis"),
    ],
)
def test_a_bad_argument_is_named_and_nothing_is_written(call, complaint, tmp_path):
    with pytest.raises(fbhw.InputError, match=complaint):
        call(fbhw.search("haar"), tmp_path / "out")
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_designed_bank_survives_its_reduction_to_adders(fbhw_command):
    fbhw_command("design paraunitary --channels 8 --length 24 --regularity 2 -o pu.json")
    command = "build pu.json --adders 300 --search qcd --keep regularity --json -o out"
    code, text, _ = fbhw_command(command)
    report = json.loads(text)
    assert code == 0 and report["proof"]["proved"] and report["simulation"]["tests"]
    assert report["adders"] <= 300 and report["mse"] < 1e-5
    assert (report["built"]["vanishing_moments"], report["lost"]) == (2, [])


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        "si10 --mse 1e-5 --keep linear-phase --rounding floor --guard-bits 4",
        "cdf97 --mse 1e-5 --keep linear-phase --keep regularity --dims 2 --levels 2 --size 40x30",
    ],
)
def test_cores_with_gains_pass_the_bench(options, fbhw_command):
    code, text, _ = fbhw_command(f"build {options} --json -o out")
    report = json.loads(text)
    assert code == 0 and report["proof"]["proved"] and report["simulation"]["tests"]
    assert '"op": "gain"' in Path("out/network.json").read_text()
