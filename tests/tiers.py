"""Giving a test a case, or more examples, in the slow tier."""

from inspect import signature

import pytest
from hypothesis import given, settings


def slow(*values):
    """A case of `parametrize` that `make test` leaves out."""
    return pytest.param(*values, marks=pytest.mark.slow)


def given_in_tiers(*strategies, examples):
    """`given`, with `examples` as the counts of the quick tier and the slow one."""

    def decorate(check):
        fixtures = list(signature(check).parameters)[: -len(strategies)]

        @pytest.mark.parametrize("count", [examples[0], slow(examples[1])])
        def test(count, request):
            run = settings(max_examples=count)(given(*strategies)(check))
            run(**{name: request.getfixturevalue(name) for name in fixtures})

        return test

    return decorate
