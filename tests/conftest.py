import gc
import hashlib
import io
import os
import shutil
import signal
from contextlib import redirect_stdout
from functools import cache

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    """The garbage collector would go through every module and test again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def heeded_stops():
    """A run in the background or under nohup inherits ignored signals, which tests must send."""
    for stop in (signal.SIGINT, signal.SIGHUP):
        if signal.getsignal(stop) == signal.SIG_IGN:
            signal.signal(stop, signal.default_int_handler)


@pytest.fixture
def system_tool():
    """Find an optional tool. Without it a test is skipped, except in CI, where it fails."""

    def find(name):
        if path := shutil.which(name):
            return path
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} isn't installed")

    return find


@pytest.fixture
def fbhw_command(capsys, tmp_path, monkeypatch):
    """Run the command line in an empty folder. Gives the exit code, the output and the errors."""
    from fbhw.cli import main

    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        words = [
            w
            for part in arguments
            for w in (part.split() if isinstance(part, str) else [str(part)])
        ]
        return main(words), *capsys.readouterr()

    return run


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """Bundles that tests share and must not change, by the arguments of `fbhw build`."""
    from fbhw.cli import main
    from fbhw.files.lock import locked

    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own  # by all workers of a run

    @cache
    def bundle(arguments):
        home = shared / f"built-{hashlib.sha256(arguments.encode()).hexdigest()[:12]}"
        home.mkdir(exist_ok=True)
        with locked(home), redirect_stdout(io.StringIO()):
            if not (folder := home / "bundle").exists():
                assert main(["build", *arguments.split(), "--no-sim", "-o", str(folder)]) == 0
        return folder

    return bundle


@pytest.fixture
def bindct(built, tmp_path):
    """A test's own copy of the BinDCT bundle, in a folder with a space in its name."""
    return shutil.copytree(built("bindct --adders 36 --search qcd"), tmp_path / "my bundle")
