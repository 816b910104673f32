"""Measure the figures of docs/results.md again, and rewrite each section as it is finished."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

import fbhw
from benchmarks import peers
from benchmarks.page import PAGE
from benchmarks.running import regenerate
from benchmarks.sections import SECTIONS

_INPUTS = {
    "barbara": "the 512×512 grey Barbara image",
    "liberty": "a standard-cell library; OpenSTA must be on PATH",
}


def main(arguments: Sequence[str] | None = None) -> int:
    known = [*SECTIONS, peers.SECTION]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"all by default: {', '.join(known)}"
    )
    for option, meaning in _INPUTS.items():
        parser.add_argument(f"--{option}", type=Path, metavar="FILE", help=meaning)
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="sections at a time")
    options = parser.parse_args(arguments)
    if options.jobs < 1:
        parser.error("--jobs must be 1 or more")
    for name in options.sections:
        if name not in known:
            parser.error(f"there is no section {name!r}; use {', '.join(known)}")
    inputs = {option: path for option in _INPUTS if (path := getattr(options, option))}
    for option, path in inputs.items():
        if not path.is_file():
            parser.error(f"there is no file {path}; correct --{option}, or leave it out")
    chosen = {name: SECTIONS[name] for name in options.sections or SECTIONS if name in SECTIONS}

    # Idle threads of the linear algebra libraries spin, which would count as CPU time.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    try:
        with threadpool_limits(1):
            return 0 if regenerate(PAGE, chosen, inputs, options.jobs) else 1
    except fbhw.FbhwError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("stopped; the sections that were finished are on the page", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
