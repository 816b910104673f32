import pytest
from hypothesis import strategies as st

from tests.tiers import given_in_tiers


def test_each_tier_runs_its_own_count_with_the_fixtures(request, tmp_path):
    seen = []
    test = given_in_tiers(st.integers(), examples=(3, 9))(lambda tmp_path, x: seen.append(tmp_path))
    quick, slow = test.pytestmark[0].args[1]
    assert [mark.name for mark in slow.marks] == ["slow"]
    for count, total in (quick, 3), (*slow.values, 12):
        test(count, request)
        assert seen == [tmp_path] * total


def test_a_planted_fault_fails(request):
    @given_in_tiers(st.integers(), examples=(20, 40))
    def test(number):
        assert number < 5

    with pytest.raises(AssertionError):
        test(20, request)
