import shutil
from pathlib import Path

import pytest

from fbhw.errors import InputError
from fbhw.files.folder import write_folder

FILES = {"README.md": "old\n", "rtl/old.v": "module old; endmodule\n", "source.html": "<p>old\n"}


@pytest.fixture
def folder(tmp_path):
    """As version 1 left it, after a `build` and a `show`."""
    shutil.copy(Path(__file__).with_name("manifest-v1.json"), tmp_path / ".fbhw-files.json")
    (tmp_path / "rtl").mkdir()
    for name, text in FILES.items():
        (tmp_path / name).write_bytes(text.encode())
    return tmp_path


def test_a_build_replaces_the_files_of_an_old_build_and_no_others(folder):
    write_folder(folder, {"README.md": "new"}, "build")
    left = {file.name: file.read_text() for file in folder.rglob("[!.]*.*")}
    assert left == {"README.md": "new", "source.html": FILES["source.html"]}


def test_line_ends_that_git_changed_are_no_edit(folder):
    (folder / "README.md").write_bytes(b"old\r\n")
    write_folder(folder, {"README.md": "new"}, "build")
    assert (folder / "README.md").read_text() == "new"


def test_an_edit_since_then_is_kept(folder):
    (folder / "README.md").write_text("mine")
    with pytest.raises(InputError, match="was changed after fbhw wrote it"):
        write_folder(folder, {"README.md": "new"}, "build")
