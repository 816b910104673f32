"""Budget, build and simulate a phase shifter for the 9/7 pair, then try it on a heartbeat.

python examples/phase_shifter_core.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np
import pywt.data

import fbhw
import fbhw_sim
from fbhw.packets import decompose, distance, shifter_source

ADDERS = 60
WORDS = fbhw.WordFormat(input_bits=12)


def main(folder: Path) -> None:
    # The inputs are subbands, which are nearly uncorrelated.
    design = fbhw.search(shifter_source("cdf97"), adders=ADDERS, covariance=fbhw.AR1(0))
    simulation = fbhw_sim.build(design, folder, words=WORDS)["simulation"]
    if simulation["failures"]:
        sys.exit(f"the core differs from its model: {simulation['failures']}")
    print(f"{design.adders} adders, MSE {design.mse:.1e}; {simulation['tests']} tests passed.")

    # A beat is one low and one high coefficient of the even phase, and gives those of the odd one.
    signal = 4 * pywt.data.ecg()
    even, odd = (decompose(signal, "cdf97", 1, phase=phase).bands.T for phase in (0, 1))
    network = fbhw.load(folder)
    shifted = network.forward(np.rint(even).ravel()).reshape(odd.shape) * network.scale
    # The core holds a frame's first and last beats, where `decompose` wraps round.
    inside = slice(4, -4)
    print(f"Against transforming the shifted signal: {distance(shifted[inside], odd[inside])}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
