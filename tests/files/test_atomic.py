import os

import pytest

import fbhw
from fbhw.files.atomic import write_whole


def test_a_link_and_the_files_permissions_are_kept(tmp_path):
    file, link = tmp_path / "bank.json", tmp_path / "latest.json"
    file.touch(0o600)
    link.symlink_to(file)
    write_whole(link, "new")
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (
        True,
        "new",
        0o600,
    )


@pytest.mark.parametrize("make", [os.mkfifo, os.mkdir])
def test_only_a_file_is_replaced(make, tmp_path):
    make(tmp_path / "out.csv")
    with pytest.raises(fbhw.InputError, match="name a file"):
        write_whole(tmp_path / "out.csv", "1")
    assert not (tmp_path / "out.csv").is_file()
