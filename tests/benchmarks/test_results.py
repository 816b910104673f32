"""The results page as it is committed, and the README's figures from it."""

import re
from functools import partial

import pytest

from benchmarks import coding, decoder, hardware, peers
from benchmarks.page import MACHINE_SECTION, PAGE, read_sections
from benchmarks.sections import SECTIONS
from benchmarks.tables import number, scientific, table, tables_in
from fbhw.coding.codec import USUAL_GUARD_BITS
from fbhw.report.published import published_for

README = PAGE.parents[1] / "README.md"


@pytest.fixture(scope="module")
def sections():
    return read_sections(PAGE)


def test_every_marked_section_has_a_generator_and_is_filled(sections):
    assert list(sections) == [MACHINE_SECTION, peers.SECTION, *SECTIONS]
    assert [name for name in SECTIONS if not tables_in(sections[name])] == []


def test_no_table_of_figures_stands_outside_the_marks():
    text = PAGE.read_text(encoding="utf-8")
    prose = re.sub(r"<!-- begin .*?<!-- end ", "", text, flags=re.DOTALL)
    assert [list(rows[0]) for rows in tables_in(prose)] == [["figures", "source"]]


def test_the_list_of_peers_follows_from_the_tables_and_links_to_them(sections):
    assert sections[peers.SECTION] == peers.summary(sections)
    headings = re.findall(r"^#+ (.+)", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    anchors = {heading.lower().replace("'", "").replace(" ", "-") for heading in headings}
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


def test_alkaid_s_core_is_compared_only_with_cores_as_accurate():
    def core(error, flip_flops):
        return {"bit-true MSE": error, "logic": 400, "flip-flops": flip_flops, "MHz": 250}

    rows = [core("5e-5", 500), core("7e-6", 840), core("8e-6", 549)]
    listed = " ".join(peers.summary({"cores": table(rows)}).split())
    assert "1 of fbhw's 2 cores have more, up to 5e-5" in listed
    assert "as fast and as accurate take 840 or more" in listed


def leads(name, *rows):
    return " ".join(peers.summary({name: "\n\n".join(map(table, rows))}).split())


def test_a_recorded_serial_core_is_compared_with_the_core_that_does_its_job():
    def core(name, logic):
        return {"core": name, "logic, with LUT RAM": logic, "flip-flops": 800, "DSPs": 0}

    rows = [core("forward", 900), core("inverse", 2000), core("a, recorded", 1000)]
    rows += [core("decoder", 1600), core("b, recorded", 1500)]
    listed = leads("serial-cores", rows, [{"error": 1}])
    assert "a, recorded" not in listed
    assert "“b, recorded” takes less than “decoder” (logic 1,500 against 1,600)" in listed


def test_the_peers_of_exact_constants_are_listed_where_they_lead():
    filters = [{"filter": "A", "jMCM": 6, "adders": 6}, {"filter": "B", "jMCM": 7, "adders": 8}]
    assert leads("exact-constants", filters, [{"matrix": 1}]).endswith("fewer adders for B.")
    ours = {"points": 8, "adders": 49, "depth": 7, "latency": 4, "logic": 7, "flip-flops": 5}
    rows = [ours | {"MHz": 150}, ours | {"adders": 56, "depth": 6, "MHz": 151}]
    assert "(depth 6 against 7; MHz 151 against 150)" in leads("hevc-cores", rows)


def rows_of(sections, name, place=0):
    return {next(iter(row.values())): row for row in tables_in(sections[name])[place]}


def test_the_manual_builds_the_inverse_dct_that_is_measured():
    manual = (PAGE.parent / "block-cores.md").read_text(encoding="utf-8")
    for command in (decoder.TRUE_INVERSE, decoder.SERIAL_INVERSE, decoder.SERIAL):
        assert f"fbhw build {command} -o" in " ".join(manual.replace("\\\n", "").split())


def headline_figures(sections):
    """Each with the words around it, so that a figure can't stand in another's place."""
    rows = partial(rows_of, sections)

    def mse(place, title):
        return scientific(number(rows("dct8", place)[title]["36"]), 2)

    options = f"{hardware.TOTAL_ERROR} --irreversible --clock-mhz 213"
    core = rows("cores")[f"`{options}`"]
    inverse, *_ = rows("true-inverse").values()
    bank, best, qcd = f"`{coding.HEADLINE}`", "`--search best`", "`--search qcd`"
    typical, barbara = rows("photographs", 1)[bank], rows("barbara", 1)[bank]
    (iso,) = next(s.designs for s in published_for("dct8", False) if "23002-2" in s.name)
    rotations = number(rows("irreversible")[str(iso.adders)]["`--irreversible`"].split()[0])
    return [
        f"With 36 adders and 8-bit input, the 8-point DCT has an MSE of {mse(1, best)} with its",
        f"or {mse(1, 'and `--guard-bits 4`')} with 4 guard bits",
        f"has {mse(1, qcd)} with its rounding",
        f"alone, which is {mse(0, best)} against {mse(0, qcd)}.",
        f"its constants have an MSE of {scientific(rotations, 2)} in {iso.adders} adders",
        f"have {scientific(iso.mse, 2)} in {iso.adders} adders",
        f"`dct8 {options}` has a total error of {core['bit-true MSE']},",
        f"takes {core['logic']} LUTs and {core['flip-flops']} flip-flops",
        f"at {core['with ports, worst of 5 seeds']} MHz with its ports timed, in the worst of five",
        f"takes {inverse['logic']} LUTs of logic, {inverse['LUT RAM']} of RAM",
        f"{inverse['flip-flops']} flip-flops and {inverse['DSPs']} DSPs",
        f"at {number(inverse['with ports']):.0f} MHz, measured in the same way",
        f"in {rows('barbara')[bank]['adders']} adders, with {USUAL_GUARD_BITS} guard bits",
        f"On {len(rows('photographs'))} photographs",
        f"at {coding.RATIOS[0]}:1 to {coding.RATIOS[-1]}:1",
        f"from {typical['least']} to {typical['greatest']} dB",
        f"a median of {typical['median']} dB",
        f"best case, at {barbara['least']} to {barbara['greatest']} dB",
    ]


NAMES = r"8, 16 and 32 points|ISO/IEC 23002-2|ECP5|8×\d+|IEEE 1180 at 8 pixels|JPEG 2000"


def untrue_in(readme, sections):
    """The page's figures that the README's list lacks, and the list's that aren't the page's."""
    headlines = readme.partition("dct8-tradeoff.svg)")[2].partition("## ")[0]
    rest, missing = " ".join(headlines.replace("−", "-").split()), []
    for figure in headline_figures(sections):
        missing += [figure] * (figure not in rest)
        rest = rest.replace(figure, "")
    return missing + re.findall(r"\S*\d\S*", re.sub(NAMES, "", rest))


def test_the_readme_s_headline_figures_are_the_page_s(sections):
    assert untrue_in(README.read_text(encoding="utf-8"), sections) == []


def test_a_planted_figure_in_the_readme_is_caught(sections):
    readme = README.read_text(encoding="utf-8")
    assert untrue_in(readme.replace("\n## Limits", "- It does 999 MHz.\n## Limits"), sections) == [
        "999"
    ]
    assert any("DSPs" in fault for fault in untrue_in(readme.replace(" DSPs", "1 DSPs"), sections))


def test_the_readme_s_claims_about_peers_are_the_page_s(sections):
    assert "alkaid needs fewer adders" not in " ".join(sections[peers.SECTION].split())
    lead = rows_of(sections, "photographs", 1)[f"`{coding.HEADLINE}`"]
    assert abs(number(lead["median"])) < 0.25, "the README says that it is level with JPEG 2000"
