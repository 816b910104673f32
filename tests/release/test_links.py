import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text("utf-8"), flags=re.DOTALL | re.MULTILINE)


def links(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        file, _, anchor = target.partition("#")
        if "://" not in target:
            yield ((page.parent / file).resolve() if file else page), anchor


def dead_links(page):
    def anchors(file):
        headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}

    return [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    assert dead_links(page) == []


def test_planted_dead_links_are_found(tmp_path):
    (page := tmp_path / "a.md").write_text("## `b` c\n[](#b-c) [](#b) [](d.md)")
    assert dead_links(page) == ["a.md#b", "d.md#"]


def test_the_index_links_to_every_page():
    index = ROOT / "docs/README.md"
    assert set(PAGES[1:]) - {file for file, _ in links(index)} == {index}
