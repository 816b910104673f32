"""What the report of 2-D cores advises."""

import pytest

import fbhw

pytestmark = pytest.mark.slow


def page_of(source, folder, **options):
    fbhw.build(source, folder, image=fbhw.ImageSettings(serial=True), simulator=None, **options)
    return (folder / "report.html").read_text("utf-8")


def test_a_standards_cores_need_no_multiplication(tmp_path):
    page = page_of("h264-4", tmp_path)
    assert "need no multiplication" in page
    assert "lies outside the cores" not in page
    assert "output stage's error" not in page


def test_the_advice_names_the_output_stages_error(tmp_path):
    page = page_of("wht4", tmp_path, output_bits=6)
    assert "Only the total includes the output stage's error" in page
    assert "lies outside the cores" in page
