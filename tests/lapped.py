"""A small lapped bank with dyadic constants, which needs no search."""

from fractions import Fraction

import fbhw
from fbhw.lifting.scheme import Butterfly, Lift, LiftingScheme, Tap, Term
from tests.strategies import network_of, schemes

# Channel 1 reads the next beat of channel 0, and channel 2 the last beat of channel 1.
TINY = LiftingScheme(
    name="tiny",
    steps=(
        Lift(1, (Term(Fraction(-1, 2), (Tap(0), Tap(0, -1))),)),
        Lift(2, (Term(Fraction(-1), (Tap(0),)), Term(Fraction(-3, 8), (Tap(1, 1),)))),
        Butterfly(1, 2),
        Lift(0, (Term(Fraction(5, 16), (Tap(1),)),)),
    ),
    multipliers={},
    scale=(1.5, 0.5, 0.25),
)

lapped_schemes = schemes(["bank"]).filter(lambda each: each.channels > 2 and each.has_delays)


def tiny_model(output=None, edges=None, **words):
    network = network_of(TINY, fbhw.WordFormat(**words)).with_edges(edges)
    return fbhw.ImageNetwork(network, output=output)
