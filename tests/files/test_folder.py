import errno
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import fbhw
from fbhw.files.folder import write_folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def test_only_our_own_stale_files_are_replaced_or_removed(tmp_path):
    write_folder(tmp_path, {"rtl/old.v": "1", "rtl/edited.v": "1", "report": "1"}, "build")
    write_folder(tmp_path, {"sweep.csv": "2"}, "sweep")
    (tmp_path / "rtl/mine.v").write_text("mine")
    (tmp_path / "rtl/edited.v").write_text("edited")
    write_folder(tmp_path, {"rtl/new.v": "3", "report": "3"}, "build")
    assert contents(tmp_path) == {
        "rtl/mine.v": "mine",
        "rtl/edited.v": "edited",
        "rtl/new.v": "3",
        "report": "3",
        "sweep.csv": "2",
    }


@pytest.mark.parametrize(
    ("name", "message"),
    [("README.md", "wasn't written by fbhw"), ("a", "was changed after"), ("rtl", "not a folder")],
)
def test_nothing_is_written_if_a_users_file_is_in_the_way(name, message, tmp_path):
    write_folder(tmp_path, {"a": "1", "b": "1"}, "build")
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(fbhw.InputError, match=message):
        write_folder(tmp_path, {"b": "2", "a": "2", "README.md": "2", "rtl/core.v": "2"}, "build")
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_the_old_files(tmp_path, monkeypatch):
    write_folder(tmp_path, {"a": "1", "b": "1"}, "build")
    write = Path.write_bytes

    def filling(path, data):
        if data == b"too much":
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", filling)
    with pytest.raises(fbhw.InputError, match="No space left"):
        write_folder(tmp_path, {"a": "2", "b": "too much"}, "build")
    assert contents(tmp_path) == {"a": "1", "b": "1"}


def test_a_manifest_cannot_reach_outside_its_folder(tmp_path):
    write_folder(tmp_path / "out", {"a": "1"}, "build")
    (tmp_path / "outside").write_text("1")
    manifest = tmp_path / "out/.fbhw-files.json"
    content = json.loads(manifest.read_text())
    content["written"]["build"]["../outside"] = content["written"]["build"]["a"]
    manifest.write_text(json.dumps(content))
    write_folder(tmp_path / "out", {"a": "2"}, "build")
    assert (tmp_path / "outside").exists()


def test_a_full_disk_leaves_no_new_folder(tmp_path, monkeypatch):
    def full(path, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.raises(fbhw.InputError, match="free some space"):
        write_folder(tmp_path / "new/out", {"a": "1"}, "build")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("step", "left"), [((Path, "write_bytes"), "old"), ((os, "rename"), "new")]
)
def test_ctrl_c_leaves_all_the_old_files_or_all_the_new(step, left, tmp_path, monkeypatch):
    write_folder(tmp_path, dict.fromkeys("abc", "old"), "build")
    real, calls = getattr(*step), []

    def interrupted(*arguments):
        calls.append(real(*arguments))
        if len(calls) == 2:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(*step, interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # `make &` ignores it
    with pytest.raises(KeyboardInterrupt):
        write_folder(tmp_path, dict.fromkeys("abc", "new"), "build")
    signal.signal(signal.SIGINT, before)
    assert contents(tmp_path) == dict.fromkeys("abc", left)
    assert len(list(tmp_path.iterdir())) == 4


_WRITER = """
import sys
from pathlib import Path
from fbhw.files.folder import write_folder
from fbhw.files.lock import locked

folder, mark = Path(sys.argv[1]), sys.argv[2]
for _ in range(150):
    write_folder(folder, {f"rtl/{mark}.v": mark, "a": mark, "b": mark}, "build")
    with locked(folder):
        (core,) = (folder / "rtl").iterdir()
        assert core.read_text() == (folder / "a").read_text() == (folder / "b").read_text()
"""


def test_two_writers_take_turns(tmp_path):
    writers = [
        subprocess.Popen([sys.executable, "-c", _WRITER, tmp_path / "out", mark]) for mark in "xy"
    ]
    assert [writer.wait(60) for writer in writers] == [0, 0]


def test_a_newer_manifest_is_refused(tmp_path):
    (tmp_path / ".fbhw-files.json").write_text('{"version": 2}')
    with pytest.raises(fbhw.InputError, match="upgrade fbhw"):
        write_folder(tmp_path, {"a": "1"}, "build")
