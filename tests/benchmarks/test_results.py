"""The results page as it is committed, and the README's figures from it."""

import re

import pytest

from benchmarks import peers
from benchmarks.page import PAGE, read_sections
from benchmarks.sections import SECTIONS
from benchmarks.tables import number, scientific, table, tables_in

README = PAGE.parents[1] / "README.md"


@pytest.fixture(scope="module")
def sections():
    return read_sections(PAGE)


def test_every_marked_section_has_a_generator_and_is_filled(sections):
    assert list(sections) == [peers.SECTION, *SECTIONS]
    assert [name for name in SECTIONS if not tables_in(sections[name])] == []


def test_no_table_of_figures_stands_outside_the_marks():
    text = PAGE.read_text(encoding="utf-8")
    prose = re.sub(r"<!-- begin .*?<!-- end ", "", text, flags=re.DOTALL)
    assert [list(rows[0]) for rows in tables_in(prose)] == [["figures", "source"]]


def test_the_list_of_peers_follows_from_the_tables_and_links_to_them(sections):
    assert sections[peers.SECTION] == peers.summary(sections)
    headings = re.findall(r"^#+ (.+)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    anchors = {heading.lower().replace(" ", "-") for heading in headings}
    assert {anchor for _, anchor, _ in peers.FINDERS.values()} <= anchors
    assert peers.FINDERS.keys() <= SECTIONS.keys()


def bank(gain, energy):
    chen = {"Chen's gain": "9.45", "Chen's energy": "0.158"}
    return {"bank": "b", "gain, dB": gain, "stopband energy": energy, **chen}


@pytest.mark.parametrize(
    ("name", "behind", "level", "words"),
    [
        (
            "dct8",
            {"adders": "best", "44": "1e-8", "46": "1e-9"},
            {"adders": "best", "44": "1.4e-9", "46": "1e-9"},
            "1.4e-9 with 44 adders, and fbhw 1.0e-8. fbhw passes it with 46.",
        ),
        ("designs", bank("9.4440", "0.1"), bank("9.4460", "0.1"), "9.45 dB against 9.4440"),
        ("designs", bank("9.5", "0.159"), bank("9.5", "0.158"), "0.158 against 0.159"),
        (
            "packets",
            {"levels": 2, "speed-up": "0.25"},
            {"levels": 2, "speed-up": "1.00"},
            "1 of 1 cases, by up to 4.0 times",
        ),
    ],
)
def test_a_peer_is_listed_only_while_it_is_ahead(name, behind, level, words):
    assert words in " ".join(peers.summary({name: table([behind])}).split())
    assert peers.summary({name: table([level])}) == "None is, in these tables."


def headline_figures(sections):
    def rows(name):
        return {next(iter(row.values())): row for row in tables_in(sections[name])[0]}

    errors, barbara = rows("dct8"), rows("barbara")
    core = rows("cores")["`--clock-mhz 200`"]
    inverse = rows("image-cores")["IEEE 1180 DCT, inverse"]
    network, peer = barbara["`pu8x24v1 --mse 1e-5`"], barbara["JPEG 2000"]
    leads = [number(network[ratio]) - number(peer[ratio]) for ratio in ("8:1", "16:1", "32:1")]
    return [
        *(scientific(number(errors["`--search best`"][adders]), 2) for adders in ("36", "42")),
        core["logic"],
        f"{core['MHz']} MHz",
        inverse["logic"],
        f"{number(inverse['MHz']):.0f} MHz",
        f"{network['adders']} adders",
        f"{min(leads):.1f} to {max(leads):.1f} dB",
    ]


def missing_from(readme, sections):
    words = " ".join(readme.split())
    return [
        figure
        for figure in headline_figures(sections)
        if not re.search(rf"(?<![\d.,]){re.escape(figure)}(?![.,]?\d)", words)
    ]


def test_the_readme_s_headline_figures_are_the_page_s(sections):
    readme = README.read_text(encoding="utf-8")
    assert missing_from(readme, sections) == []
    first = headline_figures(sections)[0]
    assert missing_from(readme.replace(first, f"1{first}"), sections) == [first]


def test_the_readme_s_claims_about_peers_are_the_page_s(sections):
    listed = " ".join(sections[peers.SECTION].split())
    assert "alkaid needs fewer adders" not in listed
    mse, theirs, ours = re.search(
        r"23002-2 has an MSE of (\S+) with (\d+) adders.*? passes it with (\d+)", listed
    ).groups()
    readme = " ".join(README.read_text(encoding="utf-8").split())
    assert re.search(rf"23002-2.{{0,80}}{mse}.{{0,20}}{theirs}.{{0,40}}{ours}", readme)
