"""Simulators that are missing or hang, interruptions, full disks, and other builds."""

import errno
import fcntl
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import fbhw
import fbhw_sim
from fbhw_sim.standalone import run
from rtl_gen.synthesis import tools


@pytest.fixture
def bundle(built, tmp_path):
    return shutil.copytree(built("haar --name input"), tmp_path / "my bundle")


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    folder = tmp_path_factory.mktemp("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setenv("TMPDIR", str(folder))
    return folder


@pytest.fixture
def fake_tool(tmp_path, monkeypatch):
    def install(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
        monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")

    return install


@pytest.fixture
def hanging(tmp_path, fake_tool):
    """Fakes an `iverilog` whose child hangs. Gives a pipe that ends when both are gone."""
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        os.set_blocking(reader.fileno(), True)

        def install(then=":"):
            child = f"(echo up; touch $TMPDIR/cc.s; {then}; sleep 60; echo survived)"
            fake_tool("iverilog", f'[ "$1" = -V ] && exit\nexec > "{pipe}"\n{child} & wait')
            return reader

        yield install


@pytest.mark.user_case(14)
def test_a_missing_simulator_is_named_and_the_bundle_is_kept(fbhw_command, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    code, _, error = fbhw_command("build haar --simulator icarus -o out")
    assert (code, error.count("\n")) == (2, 1)
    assert "iverilog isn't on PATH" in error
    assert fbhw.load("out").adders == 2


@pytest.mark.user_case(14)
@pytest.mark.parametrize(
    ("simulator", "program", "script", "complaint"),
    [
        ("verilator", "verilator", "echo Verilator 5.006 2023-01-22", "Verilator 5.006 is too old"),
        ("verilator", "verilator", "exit 1", "verilator --version failed"),
        ("icarus", "iverilog", "echo Icarus Verilog version 10.3", "Verilog 10.3 is too old"),
    ],
)
def test_an_old_simulator_is_named_and_leaves_no_earlier_pass(
    simulator, program, script, complaint, bundle, fake_tool, monkeypatch
):
    fake_tool(program, script)
    monkeypatch.setattr(run, "_package_folder", lambda name: None)
    (junit := bundle / "sim/results/junit.xml").parent.mkdir()
    junit.write_text("passed")
    with pytest.raises(fbhw.ToolError, match=complaint):
        fbhw_sim.simulate(bundle, simulator=simulator)
    assert not junit.exists()


@pytest.mark.user_case(14)
def test_a_hanging_simulator_is_stopped(bundle, hanging, scratch):
    pipe = hanging()
    with pytest.raises(fbhw.ToolError, match="icarus hung for 3 s"):
        fbhw_sim.simulate(bundle, simulator="icarus", timeout=3)
    assert "survived" not in pipe.read()
    assert not list(scratch.iterdir())


def test_a_stopped_build_leaves_a_whole_bundle_and_nothing_else(
    bundle, hanging, scratch, fbhw_command
):
    pipe = hanging(f"kill -TERM {os.getpid()}")
    code, _, error = fbhw_command("build haar --name input --simulator icarus -o out")
    assert (code, error, pipe.read()) == (130, "fbhw: error: interrupted\n", "up\n")
    assert not list(scratch.iterdir())
    assert contents(Path("out")) == contents(bundle)


def contents(folder):
    return {f.relative_to(folder): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


def test_a_ci_runner_can_stop_the_bundles_own_bench(bundle, hanging, scratch, tmp_path):
    pipe = hanging(f'kill -TERM $(cat "{tmp_path}/pid")')
    command = ["sh", "-c", 'echo $$ > pid; exec "$@"', "sh", sys.executable, bundle / "sim/run.py"]
    result = subprocess.run(
        [*command, "--simulator", "icarus"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr, pipe.read()) == (130, "error: interrupted\n", "up\n")
    assert not list(scratch.iterdir())


def test_a_stopped_synthesis_writes_nothing(bundle, hanging, scratch, fbhw_command, monkeypatch):
    pipe = hanging(f"kill -INT {os.getpid()}")
    monkeypatch.setattr(tools, "_from_wheel", lambda name, _: tools.Tool(name, "1", ("iverilog",)))
    code, _, _ = fbhw_command("synth", bundle, "--target ecp5 --core forward")
    assert (code, pipe.read(), (bundle / "synth").exists()) == (130, "up\n", False)
    assert not list(scratch.iterdir())


def disk_is_full(*arguments, **_):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("command", ["sim", "sim --vectors 5", "synth --target xilinx"])
def test_a_full_temporary_folder_is_named(command, bundle, scratch, fbhw_command, monkeypatch):
    monkeypatch.setattr(tools, "_compile_once", lambda *_: None)
    monkeypatch.setattr(tools, "_from_wheel", tools._from_wheel.__wrapped__)
    for method in ("write_text", "write_bytes"):
        monkeypatch.setattr(Path, method, disk_is_full)
    code, _, error = fbhw_command(command, bundle)
    assert (code, error.count("\n"), list(scratch.iterdir())) == (2, 1, [])
    assert "the temporary folder is full" in error


def test_a_result_is_kept_whole_or_not_at_all(tmp_path, monkeypatch):
    def half_copied(source, target):
        target.write_text("<testsu")
        disk_is_full()

    monkeypatch.setattr(shutil, "copyfile", half_copied)
    with pytest.raises(run.SimulatorError, match=r"junit\.xml: No space .*; free some space"):
        run.keep_result(tmp_path / "made.xml", tmp_path / "junit.xml")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "damage", [lambda kept: kept[:-1], lambda kept: b"", lambda kept: b"\xff" + kept]
)
def test_a_damaged_object_is_never_restored_and_is_kept_anew(damage, tmp_path):
    cache, first, second, third = (tmp_path / name for name in "c123")
    objects = {Path("verilated.o"): b"\x7fELF\none", Path("verilated_vpi.o"): b"\x7fELF\ntwo"}
    first.mkdir()
    for name, content in objects.items():
        (first / name).write_bytes(content)
    run.keep_runtime(first, cache)
    (cache / "verilated.o").write_bytes(damage((cache / "verilated.o").read_bytes()))
    run.restore_runtime(cache, second)
    assert list(contents(second)) == [Path("verilated_vpi.o")]
    shutil.copyfile(first / "verilated.o", second / "verilated.o")  # as make would
    run.keep_runtime(second, cache)
    run.restore_runtime(cache, third)
    assert contents(third) == objects


def is_locked(folder):
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    finally:
        os.close(descriptor)
    return False


def test_no_other_build_comes_between_a_bundle_and_its_verdict(bundle, fbhw_command, monkeypatch):
    seen = []

    def simulate(folder, *_):
        seen.append(is_locked(folder))
        return run.Outcome("verilator", 1, (), ())

    monkeypatch.setattr(run, "simulate", simulate)
    fbhw_command("build haar -o", bundle)
    fbhw_command("sim", bundle / "network.json")
    assert (seen, is_locked(bundle)) == ([True, True], False)


def test_a_bulk_run_keeps_the_verilog_that_it_opened(bundle):
    (file := bundle / "rtl/input_forward.v").write_text("module as_it_was(;")
    with fbhw_sim.verilated(bundle) as cores:
        assert not is_locked(bundle)
        file.unlink()
        for _ in range(2):  # a second call fails as the first did
            with pytest.raises(fbhw.ToolError, match=r"verilator failed .*bulk\.log"):
                cores.forward([1, 2])
    assert "as_it_was" in (bundle / "sim/results/bulk.log").read_text()
