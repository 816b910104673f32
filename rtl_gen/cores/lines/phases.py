"""The control of a folded datapath. Clock 0 follows the one in which a beat enters."""

from amaranth.hdl import Const, Module, ResetSignal, Signal, Value


class Phases:
    """Adds each signal to the module when it is first asked for. Nothing moves unless `running`."""

    def __init__(self, m: Module, period: int, running: Value) -> None:
        self._m, self._period, self.running = m, period, running
        self._made: dict[str, Signal] = {}
        attrs = {"comment": "bit k is set in clock k of a period"}
        self._ring = Signal(period, name="phase", init=1 << period - 1, attrs=attrs)
        with m.If(running):
            m.d.sync += self._ring.eq(self._ring.rotate_left(1))

    def at(self, clock: int) -> Value:
        return self._ring[clock % self._period]

    def step(self, clock: int) -> Value:
        """High for one clock of a period, however long a stall is."""
        return self.wire(f"step{clock % self._period}", self.running & self.at(clock))

    def restart(self, clock: int) -> Value:
        """Clears the carries of the adders that start in that clock."""
        cause = ResetSignal(allow_reset_less=True) | self.step(clock - 1)
        return self.wire(f"restart{clock % self._period}", cause)

    def during(self, first: int, count: int) -> Value:
        period, first = self._period, first % self._period
        if count <= 0 or count >= period:
            return Const(count > 0, 1)
        if (2 * count, first) > (period, (first + count) % period):
            return ~self.during(first + count, period - count)
        if count == 1:
            return self.at(first)
        if (name := f"phase{first}_to_{(first + count - 1) % period}") not in self._made:
            self._made[name] = window = Signal(name=name, init=first + count >= period)
            with self._m.If(self.running):
                stays = window & ~self.at(first + count - 1)
                self._m.d.sync += window.eq(self.at(first - 1) | stays)
        return self._made[name]

    def flag(self, value: Value, name: str, clock: int) -> Value:
        """What the value was as a beat entered, for one period from that clock of the beat on."""
        for since in dict.fromkeys([*range(0, clock, self._period), clock]):
            if (full_name := f"{name}_from{since}") not in self._made:
                self._made[full_name] = Signal(len(value), name=full_name)
                step = self.step(since - 1)
                with self._m.If(step):
                    self._m.d.sync += self._made[full_name].eq(value)
            value = self._made[full_name]
        return value

    def wire(self, name: str, value: Value) -> Value:
        if name not in self._made:
            self._made[name] = Signal(len(value), name=name)
            self._m.d.comb += self._made[name].eq(value)
        return self._made[name]
