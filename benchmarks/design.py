"""Design the shipped paraunitary and biorthogonal banks again, and compare them with Chen's.

Usage: python benchmarks/design.py [NAME ...] [--jobs N] [--search] [--write]

`--search` also reduces each to adders, and `--write` replaces the shipped files.
"""

import argparse
import resource
import time
from dataclasses import replace
from pathlib import Path

import fbhw
from fbhw import design
from fbhw.banks.metrics import coding_gain
from fbhw.banks.stopband import stopband_energy
from fbhw.files.bank_file import write_bank

# Coding gain and stopband energy in Y.-J. Chen, "Wavelets and Multirate Filter Banks" (MIT, 2004).
PUBLISHED = {
    "pu4x8v1": "8.1079, 0.3971",
    "pu8x24v1": "9.4894, 0.0876",
    "pu8x24v2": "9.4349, 0.0780",
    "lp8x32v2": "9.45, 0.158",
    "lp8x40v2": "9.50, 0.075",
    "pu4x32v1": "8.54, 4.7e-5",
    "pu8x48v1": "9.57, 2.1e-3",
    "bo4x8v11": "–",
    "bo4x8v12": "8.6371, 0.188",
    "bo8x16v11": "9.6226, 0.259",
    "bo8x16v12": "9.6031, 0.341",
    "bo8x24v11": "9.6414, 0.198",
    "bo8x24v12": "9.6367, 0.154",
    "bo8x32v12": "9.6403, 0.163",
}
MSE = 1e-5


def redesigned(name: str, jobs: int) -> tuple[fbhw.FilterBank, float]:
    """The bank, and the seconds that it took: of the processor, or with several jobs the clock."""
    origin = fbhw.open_bank(name).origin
    clock = time.process_time if jobs == 1 else time.perf_counter
    start = clock()
    bank = getattr(design, origin.structure)(**origin.parameters, jobs=jobs)
    return replace(bank, name=name), clock() - start


def searched(bank: fbhw.FilterBank) -> list[str]:
    start = time.process_time()
    found = fbhw.search(bank, mse=MSE)
    return [str(found.adders), f"{found.coding_gain_db:.4f}", f"{time.process_time() - start:.0f}"]


def print_row(cells: list[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(PUBLISHED))
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--search", action="store_true")
    parser.add_argument("--write", action="store_true")
    options = parser.parse_args()
    heading = ["bank", "published gain, stopband", "gain, dB", "stopband energy", "seconds"]
    heading += [f"adders for MSE {MSE:g}", "their gain", "search seconds"] * options.search
    print_row(heading)
    print_row(["---"] * len(heading))
    for name in options.names:
        bank, seconds = redesigned(name, options.jobs)
        figures = [f"{coding_gain(bank):.4f}", f"{stopband_energy(bank):.3g}", f"{seconds:.0f}"]
        costs = searched(bank) if options.search else []
        print_row([f"`{name}`", PUBLISHED[name], *figures, *costs])
        if options.write:
            write_bank(Path(design.__file__).parent / "shipped" / f"{name}.json", bank)
    print(f"\nPeak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
