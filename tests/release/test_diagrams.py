# amaranth: UnusedElaboratable=no
import pytest

import fbhw
from docs import drawing
from docs.drawing.blocks import Part, block_diagram
from rtl_gen import AxiStreamCore


def test_the_diagrams_are_current_and_each_is_in_the_manual():
    stored = {file.name: file.read_text("utf-8") for file in drawing.FOLDER.iterdir()}
    assert stored == drawing.diagrams(), "run `make reference`"
    manual = "".join(page.read_text("utf-8") for page in drawing.FOLDER.parent.glob("*.md"))
    assert [name for name in stored if f"(diagrams/{name})" not in manual] == []


def test_a_core_that_is_ready_in_its_reset_would_make_them_stale(monkeypatch):
    monkeypatch.setattr("rtl_gen.cores.lines.stream.ready_after_reset", lambda ready: ready)
    assert drawing.diagrams()["reset.svg"] != (drawing.FOLDER / "reset.svg").read_text("utf-8")


def test_a_part_that_a_core_lacks_cannot_be_drawn():
    core = AxiStreamCore(fbhw.search("haar").network())
    with pytest.raises(ValueError, match="has no output_skid"):
        block_diagram(core, [[Part("output_skid", "")]], lambda places: [], "")
