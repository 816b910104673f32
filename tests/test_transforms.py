import shutil

import pytest
import pywt

import fbhw
from fbhw.transforms import open_transform


@pytest.mark.parametrize("given", ["db2", ["db2"], pywt.Wavelet("db2"), fbhw.open_bank("db2")])
def test_a_source_is_its_real_filters(given):
    assert open_transform(given).analysis[0] == pytest.approx(pywt.Wavelet("db2").dec_lo)


def test_a_bundle_a_network_file_and_a_design_are_networks(built):
    bundle, design = built("cdf53"), fbhw.search("cdf53")
    for given in bundle, [str(bundle)], bundle / "network.json", design, design.network():
        assert open_transform(given).forward_graph == design.network().forward_graph


def test_a_name_wins_over_a_folder(built, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(built("cdf53"), "haar")
    assert isinstance(open_transform("haar"), fbhw.FilterBank)
    assert isinstance(open_transform("./haar"), fbhw.ShiftAddNetwork)


def test_a_folder_that_is_no_bundle_is_refused(tmp_path):
    with pytest.raises(fbhw.InputError, match="name a folder that `fbhw build` wrote"):
        open_transform(tmp_path)
