"""Budget, build and simulate a phase shifter for the 9/7 pair, then try it on a heartbeat.

python examples/phase_shifter_core.py FOLDER
"""

import argparse
from pathlib import Path

import numpy as np
import pywt.data

import fbhw
import fbhw_sim
from fbhw.packets import Distance, decompose, distance, shifter_source

ADDERS = 60
WORDS = fbhw.WordFormat(input_bits=12)


def build(folder: Path) -> tuple[fbhw.Design, int]:
    """The design, and the number of tests that its Verilog passed."""
    # The inputs are subbands, which are nearly uncorrelated.
    design = fbhw.search(shifter_source("cdf97"), adders=ADDERS, covariance=fbhw.AR1(0))
    simulation = fbhw_sim.build(design, folder, words=WORDS)["simulation"]
    if simulation["failures"]:
        raise fbhw.VerificationError(f"the core differs from its model: {simulation['failures']}")
    return design, simulation["tests"]


def heartbeat_error(folder: Path) -> Distance:
    """How far the bundle's output is from transforming the shifted signal."""
    # A beat is one low and one high coefficient of the even phase, and gives those of the odd one.
    signal = 4 * pywt.data.ecg()
    even, odd = (decompose(signal, "cdf97", 1, phase=phase).bands.T for phase in (0, 1))
    network = fbhw.load(folder)
    shifted = network.forward(np.rint(even).ravel()).reshape(odd.shape) * network.scale
    # The core holds a frame's first and last beats, where `decompose` wraps round.
    inside = slice(4, -4)
    return distance(shifted[inside], odd[inside])


def main(folder: Path) -> None:
    design, tests = build(folder)
    print(f"{design.adders} adders, MSE {design.mse:.1e}; {tests} tests passed.")
    print(f"Against transforming the shifted signal: {heartbeat_error(folder)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="where to write the bundle")
    main(parser.parse_args().folder)
