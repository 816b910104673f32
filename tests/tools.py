"""Running the programs that pip installed beside this Python, which may not be on PATH."""

import subprocess
import sysconfig
from pathlib import Path


def run_installed(program, *arguments, cwd):
    command = [Path(sysconfig.get_path("scripts")) / program, *arguments]
    result = subprocess.run(command, cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
