"""Rewriting the marked sections of a page."""

import platform
from functools import partial

import pytest

import fbhw
from benchmarks.__main__ import main
from benchmarks.page import read_sections, write_section
from benchmarks.running import regenerate
from benchmarks.sections import Section
from benchmarks.tables import number, scientific, table, tables_in
from tests.tiers import slow

TEXT = """\
# ρ

<!-- begin peers -->
<!-- end peers -->
Between.

<!-- begin first -->
old first
<!-- end first -->

<!-- begin second -->
old second
<!-- end second -->
After.
"""


@pytest.fixture
def page(tmp_path):
    path = tmp_path / "results.md"
    path.write_text(TEXT, encoding="utf-8")
    return path


def failing(error):
    def measure():
        yield "half"
        raise error

    return Section(measure)


def test_only_the_named_section_changes_and_its_text_is_literal(page):
    for _ in range(2):
        write_section(page, "first", r"new \1 ε")
        assert page.read_text(encoding="utf-8") == TEXT.replace("old first", "\nnew \\1 ε\n")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("<!-- end first -->\n", ""),
        ("<!-- end second -->\n", ""),
        ("<!-- begin first -->\n", ""),
        ("end first", "end other"),
        ("second", "first"),
        ("first", "other"),
    ],
)
def test_damaged_marks_are_refused_and_the_page_is_kept(page, old, new):
    page.write_text(damaged := TEXT.replace(old, new), encoding="utf-8")
    with pytest.raises(fbhw.InputError, match="marks"):
        write_section(page, "first", "new")
    assert page.read_text(encoding="utf-8") == damaged


def test_a_stop_loses_only_the_section_in_hand(page):
    sections = {"first": Section(lambda: ["a", "b"]), "second": failing(KeyboardInterrupt())}
    with pytest.raises(KeyboardInterrupt):
        regenerate(page, sections, {})
    found = read_sections(page)
    assert (found["first"], found["second"]) == ("a\n\nb", "old second")
    assert list(page.parent.iterdir()) == [page]


def test_a_failed_section_is_kept_and_the_next_is_measured(page, capsys):
    sections = {"first": failing(fbhw.ToolError("no tool")), "second": Section(lambda: ["new"])}
    assert not regenerate(page, sections, {})
    found = read_sections(page)
    assert (found["first"], found["second"]) == ("old first", "new")
    assert capsys.readouterr().err == "first: kept as it is, because no tool\n"


def test_a_section_without_its_input_is_kept_and_says_so(page, capsys):
    sections = {
        "first": Section(lambda path: [path.name], needs="barbara"),
        "second": Section(lambda path: [path.name], needs="liberty"),
    }
    assert regenerate(page, sections, {"liberty": page})
    found = read_sections(page)
    assert (found["first"], found["second"]) == ("old first", "results.md")
    assert "first: kept as it is; give --barbara FILE" in capsys.readouterr().out


def test_prose_edited_during_a_measurement_stays(page):
    def measure():
        page.write_text(TEXT.replace("After.", "Edited."), encoding="utf-8")
        yield "new"

    regenerate(page, {"first": Section(measure)}, {})
    assert page.read_text(encoding="utf-8").endswith("Edited.\n")
    assert read_sections(page)["first"] == "new"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["dct9"], "no section 'dct9'"), (["peers", "--barbara", "absent.pgm"], "no file absent.pgm")],
)
def test_bad_arguments_are_refused(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err


def test_a_table_is_markdown_and_reads_back():
    text = table([{"a": 4518, "b": None}, {"a": scientific(4.518e-6), "c": "2 (3)"}])
    assert text == "| a | b | c |\n| --- | --- | --- |\n| 4,518 | – | – |\n| 4.52e-6 | – | 2 (3) |"
    ((first, second),) = tables_in(f"Before.\n\n{text}\n\nAfter.")
    assert [number(cell) for cell in (first["a"], second["a"], second["c"])] == [4518, 4.52e-6, 2]


@pytest.mark.parametrize("jobs", [1, slow(2)])
def test_the_machine_is_named_once(page, jobs):
    page.write_text(TEXT + "<!-- begin machine -->\n<!-- end machine -->\n", encoding="utf-8")
    sections = {name: Section(partial(list, [name]), timed=True) for name in ("first", "second")}
    assert regenerate(page, sections, {}, jobs)
    assert [read_sections(page)[name] for name in sections] == list(sections)
    assert page.read_text(encoding="utf-8").count(platform.python_version()) == 1
