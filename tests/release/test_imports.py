"""`make lint` holds the tree to the contracts in pyproject.toml. These show that they can fail."""

import os
import shutil
import subprocess
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parents[2]
PLANTED = {
    "fbhw/banks/bank.py": ("fbhw.lifting.scheme", "Each part of fbhw imports only those below it"),
    "fbhw/api.py": ("rtl_gen.cores", "The hardware lies between the library and the command line"),
    "fbhw/progress.py": ("fbhw", "No part reaches upwards through the public names"),
    "fbhw_sim/standalone/run.py": ("fbhw.errors", "A bundle's bench runs without fbhw"),
    "fbhw/cli/options.py": ("numpy", "Parsing arguments loads nothing slow"),
    "fbhw/files/atomic.py": ("fbhw.files.folder", "No cycles"),
}


def test_each_contract_catches_a_planted_import(tmp_path):
    for package in ("fbhw", "rtl_gen", "sim/fbhw_sim"):
        copy = tmp_path / Path(package).name
        shutil.copytree(ROOT / package, copy, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    for file, (module, _) in PLANTED.items():
        with (tmp_path / file).open("a") as source:
            source.write(f"import {module}\n")
    result = subprocess.run(
        [Path(sysconfig.get_path("scripts"), "lint-imports"), "--no-cache"],
        cwd=tmp_path,
        env=os.environ | {"COLUMNS": "200"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert result.returncode == 1
    assert [rule for _, rule in PLANTED.values() if f"{rule} BROKEN" not in result.stdout] == []
