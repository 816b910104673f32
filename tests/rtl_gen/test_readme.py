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
