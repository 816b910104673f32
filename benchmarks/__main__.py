"""Measure the figures of docs/results.md again, and rewrite each section as it is finished."""

import argparse
import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from threadpoolctl import threadpool_limits

import fbhw
from benchmarks import peers
from benchmarks.measuring import machine
from benchmarks.page import PAGE, read_sections, write_section
from benchmarks.sections import SECTIONS, Section

_INPUTS = {
    "barbara": "the 512×512 grey Barbara image",
    "liberty": "a standard-cell library; OpenSTA must be on PATH",
}


def regenerate(page: Path, sections: Mapping[str, Section], inputs: Mapping[str, Path]) -> bool:
    """Whether no section failed. One that fails, or lacks its input, is kept as it is."""
    read_sections(page)  # refuses damaged marks before anything is measured
    succeeded = True
    for name, section in sections.items():
        if section.needs and section.needs not in inputs:
            print(f"{name}: kept as it is; give --{section.needs} FILE to measure it")
            continue
        print(f"{name}: measuring", flush=True)
        try:
            blocks = list(section.measure(*[inputs[section.needs]] if section.needs else []))
        except fbhw.FbhwError as error:
            print(f"{name}: kept as it is, because {error}", file=sys.stderr)
            succeeded = False
            continue
        if section.timed:
            blocks.append(f"Timed on {machine()}.")
        write_section(page, name, "\n\n".join(blocks))
        _summarise(page)
    _summarise(page)
    return succeeded


def _summarise(page: Path) -> None:
    write_section(page, peers.SECTION, peers.summary(read_sections(page)))


def main(arguments: Sequence[str] | None = None) -> int:
    known = [*SECTIONS, peers.SECTION]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"all by default: {', '.join(known)}"
    )
    for option, meaning in _INPUTS.items():
        parser.add_argument(f"--{option}", type=Path, metavar="FILE", help=meaning)
    options = parser.parse_args(arguments)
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
            return 0 if regenerate(PAGE, chosen, inputs) else 1
    except fbhw.FbhwError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("stopped; the sections that were finished are on the page", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
