"""Following a guide as its reader would, in a project with a space in its path and its own sim/."""

import os
import re
import subprocess
import sysconfig
from pathlib import Path

import pytest

GUIDES = Path(__file__).parents[2] / "docs/guides"
OWN_FILES = {
    f"sim/{name}.py": "raise SystemExit('the project’s own sim/ was imported')\n"
    for name in ("__init__", "run", "bench")
}


class Project:
    def __init__(self, folder):
        self.folder = folder
        for name, text in OWN_FILES.items():
            self.write(name, text)

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    def run(self, script, expected=0):
        path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
        result = subprocess.run(
            ["bash", "-ec", script],
            cwd=self.folder,
            env=os.environ | {"PATH": path, "PIP_NO_INDEX": "1"},  # so that pip only checks
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            check=False,
        )
        assert result.returncode == expected, result.stdout
        return result.stdout

    def follow(self, guide):
        """Run the shell blocks, and save the others under the name in their first line."""
        output = ""
        page = (GUIDES / guide).read_text(encoding="utf-8")
        for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
            if language == "sh":
                output += self.run(text)
            else:
                self.write(re.match(r"(?:#|//|;) (\S+)\n", text)[1], text)
        return output


@pytest.fixture
def project(tmp_path):
    project = Project(tmp_path / "my project")
    yield project
    own = {f"sim/{file.name}" for file in (project.folder / "sim").iterdir()}
    assert {name: project.read(name) for name in own} == OWN_FILES
