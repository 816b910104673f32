"""Cases on which similar tools have failed. `pytest -m user_case` runs the tests of them."""

import re
from pathlib import Path

CASES = {
    1: "odd and tiny image sizes",
    2: "unpadded taps of any gain",
    3: "rounded taps, and a bank that doesn't reconstruct",
    4: "the longest wavelets",
    5: "full-scale patterns, and quantised coefficients",
    6: "stalls, resets and frames back to back",
    7: "words around 64 bits",
    8: "awkward module names, and two bundles in one design",
    9: "the smallest budget",
    10: "unknown values after a reset",
    11: "a missing comma in a .coe file",
    12: "packet bands in frequency order",
    13: "three kinds of error, kept apart",
    14: "a missing, old or hanging simulator",
}


def test_every_case_has_a_test():
    tests = "".join(file.read_text("utf-8") for file in Path(__file__).parents[1].rglob("*.py"))
    marked = {int(number) for number in re.findall(r"mark\.user_case\((\d+)\)", tests)}
    assert marked == CASES.keys()
