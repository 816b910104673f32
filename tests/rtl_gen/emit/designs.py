# amaranth: UnusedElaboratable=no
"""Components for the printer's tests: random ones, and some with one awkward feature each."""

import operator
import random

import pytest
from amaranth.hdl import (
    Array,
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    EnableInserter,
    Module,
    Mux,
    ResetInserter,
    ResetSignal,
    Shape,
    Signal,
    signed,
)
from amaranth.lib import data, fifo, stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.tiers import slow

BINARY = [
    getattr(operator, name)
    for name in (
        "add",
        "sub",
        "add",
        "sub",
        "and_",
        "or_",
        "xor",
        "eq",
        "ne",
        "lt",
        "le",
        "gt",
        "ge",
    )
]
# Keywords of both languages, names that differ only in case, and ones that neither allows.
NAMES = ["wire", "signal", "Next", "next", "x", "X", "x", "a__b", "_", "9z", "é", "", "unused"]


class Design(wiring.Component):
    def __init__(self, members, describe):
        super().__init__(members)
        self._describe = describe

    def elaborate(self, platform):
        m = Module()
        self._describe(m, self)
        return m


def _shape(rng):
    return Shape(rng.choice([1, 1, 2, 3, 5, 8, 9, 17]), rng.random() < 0.5)


def _value(rng, known, depth):
    if not depth:
        return rng.choice(known) if rng.random() < 0.85 else Const(rng.randint(-9, 9))
    a, b, c = (_value(rng, known, rng.randrange(depth)) for _ in range(3))
    start = rng.randrange(len(a))
    few = b.as_unsigned()[:2]
    return rng.choice(
        [
            *[lambda: rng.choice(BINARY)(a, b)] * 6,
            lambda: rng.choice([operator.neg, operator.invert, abs])(a),
            lambda: rng.choice([a.any, a.all, a.xor, a.bool, a.as_signed, a.as_unsigned])(),
            lambda: a[start : rng.randint(start + 1, len(a))],
            lambda: Cat(a, Const(0, 0), b[-1].replicate(rng.randrange(3)), c)[:40],
            lambda: Mux(a, b, c),
            lambda: rng.choice([a << 2, a >> 1, a << few, a >> few, a.rotate_left(1)]),
            lambda: a[:3].as_signed() * rng.choice([few, few.as_signed()]),
            lambda: rng.choice([operator.floordiv, operator.mod])(Cat(a[:3], Const(1, 1)), few),
            lambda: Array([a, b, c, a][: rng.choice([3, 4])])[few].as_value(),
            lambda: rng.choice([a[:9].bit_select, a[:9].word_select])(few, 3),
            lambda: few.matches(0, "1" + "-" * (len(few) - 1)),
        ]
    )()


def _statements(m, rng, domain, signals, known, depth):
    for _ in range(rng.randint(1, 3)):
        kind, signal = rng.randrange(6 if depth else 3), rng.choice(signals)
        if kind < 3:
            start, few = rng.randrange(len(signal)), rng.choice(known).as_unsigned()[:2]
            places = [
                signal[start:],
                Cat(signal[start:], signal[:start]),
                signal.bit_select(few, 2),
            ]
            target = signal if kind else rng.choice(places)
            m.d[domain] += target.eq(_value(rng, known, 2))
        elif kind < 5:
            for arm in [m.If, m.Elif][: rng.randint(1, 2)]:
                with arm(_value(rng, known, 1).as_unsigned()):
                    _statements(m, rng, domain, signals, known, depth - 1)
            if kind == 4:
                with m.Else():
                    _statements(m, rng, domain, signals, known, depth - 1)
        else:
            with m.Switch(Cat(rng.choice(known), rng.choice(known))[:2]):
                for case in (lambda: m.Case(1, 2), lambda: m.Case("-1"), m.Default):
                    with case():
                        _statements(m, rng, domain, signals, known, depth - 1)


def for_seeds(quick, thorough):
    """`given_in_tiers` for seeds, which can't be shrunk: a smaller one gives no simpler design."""

    def decorate(check):
        @pytest.mark.parametrize("count", [quick, slow(thorough)])
        def test(count, tmp_path):
            @settings(max_examples=count, phases=[Phase.generate])
            @given(st.integers(0, 2**32))
            def run(seed):
                check(seed, tmp_path)

            run()

        return test

    return decorate


def random_design(seed):
    """Random logic, spread over submodules that reach for one another's signals."""
    rng = random.Random(seed)
    inputs = {f"i{n}": In(_shape(rng)) for n in range(4)}

    def describe(m, ports):
        def signal(**options):
            shape, attrs = _shape(rng), {"stage": rng.randrange(3)}
            init = Const(rng.randrange(8), shape).value
            return Signal(shape, name=rng.choice(NAMES), init=init, attrs=attrs, **options)

        modules = [m, Module(), Module(), Module()]
        m.submodules.block, m.submodules.x, modules[1].submodules.x = modules[1:]
        registers = [signal() for _ in range(6)]
        known = [getattr(ports, name) for name in inputs] + registers
        for _ in range(3):
            wires = [signal(), signal()]
            _statements(rng.choice(modules), rng, "comb", wires, known, 2)
            known += wires
        for module, own in zip(modules, (registers[:3], registers[3:]), strict=False):
            module.d.sync += [r.eq(Mux(known[0], rng.choice(known), r)) for r in own]
            _statements(module, rng, "sync", own, known, 2)
        m.d.comb += ports.o.eq(Cat(known[len(inputs) :]))

    return Design(inputs | {"o": Out(208)}, describe)


def _rams(m, ports):
    m.submodules.lanes = lanes = Memory(shape=signed(4), depth=4, init=[])
    m.submodules.bytes = parts = Memory(shape=4, depth=2, init=[])
    m.submodules.single = single = Memory(shape=1, depth=1, init=[])
    results = []
    for memory, options in ((lanes, {}), (parts, {"granularity": 2}), (single, {})):
        writer = memory.write_port(**options)
        readers = [memory.read_port(), memory.read_port(transparent_for=[writer])]
        m.d.comb += [Cat(writer.en, writer.addr, writer.data).eq(ports.i)]
        m.d.comb += readers[0].en.eq(ports.i[-1])
        for reader in (*readers, memory.read_port(domain="comb")):
            m.d.comb += reader.addr.eq(ports.i[8:])
            results.append(reader.data)
    m.d.comb += ports.o.eq(Cat(results))


class Table(wiring.Component):
    """Four words, at a signed address."""

    address: In(signed(2))
    given: In(4)
    writes: In(1)
    held: Out(4)

    def elaborate(self, platform):
        m = Module()
        m.submodules.words = words = Memory(shape=4, depth=4, init=[])
        writer, reader = words.write_port(), words.read_port()
        m.d.comb += [writer.addr.eq(self.address), reader.addr.eq(self.address)]
        m.d.comb += [writer.data.eq(self.given), writer.en.eq(self.writes)]
        m.d.comb += self.held.eq(reader.data)
        return m


def _ram_addresses(m, ports):
    """A signed one, and one that is a register with a reset, which a wire copies."""
    m.submodules.table = table = Table()
    m.d.comb += Cat(table.address, table.given, table.writes).eq(ports.i)
    m.submodules.ring = ring = Memory(shape=4, depth=4, init=[])
    writer, reader, place = ring.write_port(), ring.read_port(), Signal(2)
    m.d.sync += writer.addr.eq(writer.addr + 1)
    m.d.comb += [place.eq(writer.addr), Cat(writer.data, writer.en, reader.addr).eq(ports.i)]
    m.d.comb += ports.o.eq(Cat(table.held, reader.data, place))


def _odd_ram(m, ports):
    """Its address passes the last word, at which the output ignores it."""
    m.submodules.words = words = Memory(shape=4, depth=3, init=[])
    writer, reader = words.write_port(), words.read_port(domain="comb")
    m.d.comb += [Cat(writer.data, writer.addr, reader.addr).eq(ports.i), writer.en.eq(1)]
    m.d.comb += ports.o.eq(Mux(reader.addr == 3, 0, reader.data))


def _filled_rams(m, ports):
    """Their first contents stay until they are written, which is seldom."""
    results = []
    for name, shape, init in (("words", signed(5), [-16, 15, 0, -1]), ("bits", 1, [1, 0, 1, 1])):
        ram = Memory(shape=shape, depth=4, init=init, attrs={"ram_style": "block"})
        m.submodules[name] = ram
        writer, reader = ram.write_port(), ram.read_port(domain="comb")
        m.d.comb += [Cat(reader.addr, writer.data).eq(ports.i), writer.addr.eq(ports.i[4:])]
        m.d.comb += writer.en.eq(ports.i[6:].all())
        results.append(reader.data)
    m.d.comb += ports.o.eq(Cat(results))


def _long_shifts(m, ports):
    """By more places than a VHDL integer can count."""
    places = Cat(ports.i[:2], Const(0, 30), ports.i[8:].all())
    m.d.sync += ports.o.eq(Cat(ports.i >> places, ports.i.as_signed() >> places))


def _queue(m, ports):
    queue = fifo.SyncFIFOBuffered(width=3, depth=5)
    m.submodules.queue = ResetInserter(ports.i[6:].all())(EnableInserter(ports.i[5])(queue))
    m.d.comb += Cat(queue.w_data, queue.w_en, queue.r_en).eq(ports.i)
    m.d.comb += ports.o.eq(Cat(queue.r_data, queue.r_rdy, queue.w_rdy, queue.level))


def _machine(m, ports):
    with m.FSM():
        for state in range(3):
            with m.State(f"S{state}"):
                m.d.comb += ports.o.eq(ports.i + state)
                with m.If(ports.i[state]):
                    m.next = f"S{(state + 1) % 3}"


def _mixed_drivers(m, ports):
    m.submodules.other = other = Module()
    word = Signal(
        data.StructLayout({"now": 3, "later": 3, "never": 2, "far": 2}), init={"never": 2}
    )
    m.d.comb += word.now.eq(ports.i)
    m.d.sync += word.later.eq(word.now + word.later)
    other.d.sync += word.far.eq(word.later)
    m.d.comb += ports.o.eq(word)


class Doubler(wiring.Component):
    """Doubles each word, a clock later."""

    i: In(stream.Signature(signed(4)))
    o: Out(stream.Signature(signed(4)))

    def elaborate(self, platform):
        m = Module()
        twice = Signal(signed(4), attrs={"comment": "2 * payload, wrapped"})
        m.d.comb += [twice.eq(self.i.payload << 1), self.i.ready.eq(self.o.ready | ~self.o.valid)]
        with m.If(self.i.ready):
            m.d.sync += [self.o.payload.eq(twice), self.o.valid.eq(self.i.valid)]
        return m


def _chain(m, ports):
    m.submodules.first, m.submodules.second = first, second = Doubler(), Doubler()
    wiring.connect(m, first.o, second.i)
    m.d.sync += first.i.valid.eq(ports.i[4])
    m.d.comb += [first.i.payload.eq(ports.i[:4]), second.o.ready.eq(ports.i[5])]
    m.d.comb += ports.o.eq(Cat(second.o.payload, second.o.valid, first.i.valid))


def _never_loaded(m, ports):
    m.submodules.other = other = Module()
    idle, register = Signal(), Signal(3)
    with other.If(idle):
        other.d.sync += register.eq(ports.i)
    m.d.sync += ports.o.eq(register + ports.i)


def _domains(m, ports):
    m.domains.falling = ClockDomain(clk_edge="neg", async_reset=True, local=True)
    m.d.comb += ClockSignal("falling").eq(ClockSignal())
    early, late = Signal(4, init=5), Signal(4, reset_less=True)
    m.d.comb += ResetSignal("falling").eq(ports.i[9])
    m.d.falling += [early.eq(ports.i), late.eq(early)]
    m.d.sync += ports.o.eq(Cat(early, late))


FEATURES = {
    describe.__name__[1:]: describe
    for describe in (
        _rams,
        _ram_addresses,
        _odd_ram,
        _filled_rams,
        _long_shifts,
        _queue,
        _machine,
        _mixed_drivers,
        _chain,
        _never_loaded,
        _domains,
    )
}


def design_of(describe):
    return Design({"i": In(10), "o": Out(27)}, describe)
