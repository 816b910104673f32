"""A bundle's README is enough to connect its cores."""

import json
import re

import pytest

BANDS = "cdf53 --dims 2 --size 1001x500 --order bands --pixels-per-clock 2"
STEREO = "cdf53 --interleave 2 --serial --clocks-per-beat 16 --clock-mhz 12.288"


@pytest.fixture
def readme(built):
    """With each paragraph on one line."""
    return lambda arguments: re.sub(
        r"(?<=\S)\n(?=[\w`])", " ", (built(arguments) / "README.md").read_text()
    )


@pytest.mark.parametrize(
    ("arguments", "facts"),
    [
        # A line of 1001 pixels takes 501 clocks.
        (BANDS, ["399.2 frames a second of 1001x500 at 100 MHz", "60 need at least 15.03 MHz"]),
        (STEREO, ["2 samples in 32 clocks for each of the 2 streams", "768,000 samples a second"]),
    ],
)
def test_it_gives_the_real_rate(arguments, facts, built, readme):
    reported = json.loads((built(arguments) / "report.json").read_text())["throughput_text"]
    assert [fact for fact in facts if fact not in readme(arguments) or fact not in reported] == []


def test_a_beat_a_clock_needs_no_more_words(readme):
    assert "Throughput" not in readme("cdf53")


@pytest.mark.parametrize("arguments", [BANDS, "cdf53 --dims 2 --size 8x8 --order bands --hdl vhdl"])
def test_an_instance_template_is_in_columns(arguments, built):
    text = (built(arguments) / "README.md").read_text()
    templates = re.findall(r"(?s)```\w+\n[^\n]*\n(.*?)\n\);", text)
    assert len(templates) == 2
    for template in templates:
        for mark in r"\(|=>", "//|--":
            assert len({re.search(mark, line).start() for line in template.splitlines()}) == 1


def test_the_templates_come_before_the_long_lists_of_rams(readme):
    assert readme(BANDS).rindex("```verilog") < readme(BANDS).index("| RAM module |")


def test_a_video_core_explains_its_pixels_latency_and_scales(readme):
    text = readme(BANDS)
    assert "invert each pixel's top bit" in text and "2 pixels a clock, at most " in text
    assert "Every scale is 1" in text and "your quantiser" not in text
    assert "`fbhw prove" not in text and "--vectors N` tries" in text


def test_rows_alone_put_no_condition_on_the_height(readme):
    text = readme("cdf53 --dims 2 --size 16x16 --vertical-levels 0 --unsigned")
    assert (
        "with no gap; if it comes while the last still drains, it waits for up to one line" in text
    )
    assert "top bit" not in text


def test_a_serial_stereo_core_says_how_many_samples_make_a_turn(readme):
    assert "send 2 samples of one stream, and then 2 of the next" in readme(STEREO)


def test_a_single_filter_is_described_as_one(readme, tmp_path):
    (taps := tmp_path / "fir.csv").write_text("1, 3, 5, 3, 1\n")
    text = readme(str(taps))
    assert not re.search(r"\b1 words|1·n|quantiser", text)
    assert "build with `--edges zero`" in text and "| 0 | 1 | -4 to 0 |" in text


def test_it_warns_of_a_name_that_may_change(readme):
    assert "--name NAME" in readme("cdf53")
    assert "--name NAME" not in readme("cdf53 --name legall")
