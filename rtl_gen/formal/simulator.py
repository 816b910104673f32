"""Running a circuit on values, to guess at its invariants and to replay a fault."""

import random
from collections.abc import Mapping

from rtl_gen.formal.circuit import Circuit
from rtl_gen.formal.gates import Bit, number


class Simulator:
    """Each of an integer's lowest `places` is a run of its own. A RAM follows only the first.

    Whatever isn't given is random: inputs, registers at power-up, RAM contents and any x.
    """

    def __init__(self, circuit: Circuit, chance: random.Random, places: int = 1) -> None:
        self._circuit, self._chance, self._places = circuit, chance, places
        self._mask = (1 << places) - 1
        self.state = {register: self.random() for register in circuit.next}
        self.values = [0] * (2 * circuit.nodes.stop)  # by bit
        self._stored: dict[tuple[str, int, int], int] = {}

    def random(self) -> int:
        return self._chance.getrandbits(self._places)

    def step(self, given: Mapping[Bit, int]) -> None:
        """One clock. `values` is then what stood before its edge, and `state` what follows."""
        circuit, values, known = self._circuit, self.values, {**self.state, **given}

        def variable(bit: Bit) -> int:
            if read := circuit.read.get(bit):
                cell = read.memory, self.number(read.address), read.place
                return self._stored.setdefault(cell, self.random())
            return known[bit] if bit in known else self.random()

        circuit.gates.evaluate(circuit.nodes, values, variable, self._mask)
        self.state = {bit: values[load] for bit, load in circuit.next.items()}
        for memory, port in circuit.writes.items():
            address = self.number(port.address)
            for place, (enable, data) in enumerate(zip(port.enable, port.data, strict=True)):
                if values[enable] & 1:
                    self._stored[memory, address, place] = values[data]

    def bits(self, word: list[Bit]) -> list[int]:
        return [self.values[bit] & 1 for bit in word]

    def number(self, word: list[Bit]) -> int:
        return number(self.values[bit] for bit in word)
