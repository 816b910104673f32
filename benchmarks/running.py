"""Measuring sections, and writing each into the page as it is finished."""

import sys
from collections.abc import Iterator, Mapping
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path

import fbhw
from benchmarks import peers
from benchmarks.measuring import machine
from benchmarks.page import MACHINE_SECTION, read_sections, write_section
from benchmarks.sections import Section

_Task = tuple[str, Section, list[Path]]
_Outcome = tuple[str, str | fbhw.FbhwError]


def regenerate(
    page: Path, sections: Mapping[str, Section], inputs: Mapping[str, Path], jobs: int = 1
) -> bool:
    """Whether no section failed. One that fails, or lacks its input, is kept as it is."""
    read_sections(page)  # refuses damaged marks before anything is measured
    tasks = []
    for name, section in sections.items():
        if section.needs and section.needs not in inputs:
            print(f"{name}: kept as it is; give --{section.needs} FILE to measure it")
        else:
            tasks.append((name, section, [inputs[section.needs]] if section.needs else []))
    succeeded = True
    for name, outcome in _outcomes(tasks, jobs):
        if isinstance(outcome, fbhw.FbhwError):
            print(f"{name}: kept as it is, because {outcome}", file=sys.stderr)
            succeeded = False
            continue
        write_section(page, name, outcome)
        if sections[name].timed:
            write_section(page, MACHINE_SECTION, f"The times are from {machine()}.")
        _summarise(page)
    _summarise(page)
    return succeeded


def _outcomes(tasks: list[_Task], jobs: int) -> Iterator[_Outcome]:
    if jobs == 1:
        yield from map(_measured, tasks)
        return
    with ProcessPoolExecutor(jobs, max_tasks_per_child=1) as pool:
        try:
            for done in as_completed([pool.submit(_measured, task) for task in tasks]):
                yield done.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _measured(task: _Task) -> _Outcome:
    name, section, files = task
    print(f"{name}: measuring", flush=True)
    try:
        return name, "\n\n".join(section.measure(*files))
    except fbhw.FbhwError as error:
        return name, error


def _summarise(page: Path) -> None:
    write_section(page, peers.SECTION, peers.summary(read_sections(page)))
