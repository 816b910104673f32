from itertools import product

import pytest
import z3
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator

from fbhw.network.nodes import Add, Range, Shift, Subtract
from fbhw.network.proof import words
from fbhw.network.proof.solver import Solver, query
from rtl_gen.cores.arithmetic import adder, resized, shape_of

NODES = [Add(0, 1), Subtract(0, 1), Add(0, 1, 1), Subtract(0, 1, 2), Shift(0, 2), Shift(0, -1)]


@pytest.mark.parametrize("node", NODES)
@pytest.mark.parametrize("spans", [(Range(-2, 1), Range(0, 7)), (Range(0, 3), Range(-4, 3))])
def test_the_logic_that_is_proved_is_the_cores_own_even_where_it_wraps(node, spans):
    left, right = (Signal(shape_of(span)) for span in spans)
    shape = shape_of(Range(0, 7))
    if isinstance(node, Shift):
        result = resized(left, shape, -node.bits)
    else:
        result = resized(adder(node, left, right, 3), shape, int(node.rounded_bits > 0))

    async def bench(context):
        for pair in product(*(range(span.low, span.high + 1) for span in spans)):
            context.set(left, pair[0])
            context.set(right, pair[1])
            terms = {name: f"(_ bv{value % 256} 8)" for name, value in zip("ab", pair, strict=True)}
            same = f"(= {words.hardware_term(node, 3)} (_ bv{context.get(result)} 3))"
            assert z3.is_true(z3.simplify(z3.parse_smt2_string(query({}, terms, [same]))[0]))

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()


def test_an_adder_without_its_carry_in_is_not_confirmed(monkeypatch):
    step = Add(0, 1, 2), [Range(-128, 127), Range(-512, 511)], Range(-128, 127)
    assert Solver().refutes(words.wrong_word_query(*step))
    truncating = "(bvadd ((_ extract 7 0) a) ((_ extract 9 2) b))"
    monkeypatch.setattr(words, "hardware_term", lambda *_: truncating)
    assert Solver().verdict(words.wrong_word_query(*step)) == "sat"
