"""`fbhw show`."""

from argparse import Namespace

from fbhw.catalogue import bank_of
from fbhw.cli.output import Output, labelled, table
from fbhw.cli.settings import source_of
from fbhw.errors import NotReversibleError
from fbhw.files.steps.writer import write_steps
from fbhw.report.source_report import property_lines, source_figures, write_source_page


def execute(options: Namespace) -> Output:
    try:
        source = source_of(options)
    except NotReversibleError:
        source = source_of(options, direct=True)
    bank = None if source.direct and not source.bank else bank_of(source)
    figures = source_figures(source, bank, options.structure, options.rho)
    lines = [f"{source.name}: {source.description}", *labelled(property_lines(figures))]
    if bank and bank.origin and bank.origin.command:
        figures["designed_by"] = bank.origin.command
        lines += ["Designed by" + " this command, which was interrupted" * bank.origin.interrupted]
        lines += [f"  {bank.origin.command}"]
    if figures["structure"]:
        heading = ("name", "fixed adders", "multipliers")
        lines += ["Structures", *table([heading, *(s.values() for s in figures["structures"])])]
        lines += [f"Steps of {figures['structure']}", *(f"  {step}" for step in figures["steps"])]
        lines += labelled(
            {name: f"{value: .12g}" for name, value in figures["multipliers"].items()}
        )
        lines += labelled({"scale": " ".join(f"{factor:.9g}" for factor in figures["scale"])})
    if options.steps:
        scheme = source.scheme(figures["structure"]) if source.schemes else None
        write_steps(options.steps, source, scheme)
        lines.append(f"The steps are in {options.steps}")
    if options.output:
        figures["report"] = str(write_source_page(source, bank, figures, options.output))
    lines.append(
        f"The plots are in {figures['report']}" if options.output else "Add -o DIR for plots."
    )
    return Output(figures, lines)
