"""`fbhw compress`."""

import textwrap
from argparse import ArgumentParser, Namespace

import fbhw
from fbhw.budget.accuracy import USELESS
from fbhw.catalogue import names_files
from fbhw.cli.option_groups import add_reduction
from fbhw.cli.output import Output, table
from fbhw.cli.settings import files_in, reading_of, search_settings
from fbhw.coding.comparison import USUAL_RATIOS, compare, sorted_ratios
from fbhw.coding.cores import CodedLike, open_coded
from fbhw.coding.picture import open_picture
from fbhw.errors import InputError
from fbhw.files.folder import check_folder
from fbhw.report.compression_figures import PAGE, comparison_figures, comparison_rows


def execute(options: Namespace) -> Output:
    if options.output:  # these three before a long search
        check_folder(options.output, [PAGE, "compress.json"])
    picture = open_picture(options.image, options.bits)
    ratios = sorted_ratios(picture, options.ratio or USUAL_RATIOS)
    sources = sources_of(options)
    comparison = compare(
        picture,
        sources,
        ratios,
        levels=options.levels,
        guard_bits=options.guard_bits,
        crop=options.crop,
        lossless=not options.no_lossless,
        baselines=not options.no_baselines,
    )
    lines = [f"{picture.name}: {picture}", *table(comparison_rows(comparison))]
    lines += [line for note in comparison.notes for line in textwrap.wrap(note, 100)]
    for design in sources:
        if isinstance(design, fbhw.Design) and design.relative_mse > USELESS:
            lines += textwrap.wrap(f"With {design.adders} adders, {design.warnings[0]}.", 100)
    if all(source.adders is None for source in comparison.sources):
        lines.append("These PSNRs are with real multipliers; --adders N adds a network for each.")
    if not options.output:
        hint = "Add -o DIR for a plot, decoded crops and the streams."
        return Output(comparison_figures(comparison), [*lines, hint])
    from fbhw.report.compression import write_comparison  # only now, since Matplotlib is slow

    figures, report = write_comparison(comparison, options.output), str(options.output / PAGE)
    return Output(figures | {"report": report}, [*lines, f"The report is {report}"])


def sources_of(options: Namespace) -> list[CodedLike]:
    """Each SOURCE, followed by its design for each budget unless it is a network already."""
    budgets = [{"adders": adders} for adders in options.adders or ()]
    budgets += [{"mse": mse} for mse in options.mse or ()]
    if not budgets:
        _refuse_search_options(options)
    named = [text if (files := files_in(text)) == [text] else files for text in options.source]
    reading = reading_of(options)
    transforms = [open_coded(names, **reading) for names in named]
    if budgets and not any(isinstance(found, fbhw.FilterBank) for found in transforms):
        raise InputError(
            f"{options.source[0]} is a finished network, so --{min(budgets[0])} can't change it; "
            "give its source instead"
        )
    sources: list[CodedLike] = []
    for names, transform in zip(named, transforms, strict=True):
        sources.append(transform if reading else names)
        if budgets and isinstance(transform, fbhw.FilterBank):
            source = fbhw.open_source(
                names,
                orthonormal=options.orthonormal,
                direct=options.direct,
                **(reading if names_files(names) else {}),
            )
            settings = search_settings(options) | {"search": options.search}
            sources += [fbhw.search(source, **budget, **settings) for budget in budgets]
    return sources


def _refuse_search_options(options: Namespace) -> None:
    parser = ArgumentParser()
    add_reduction(parser)
    for name, default in vars(parser.parse_args([])).items():
        if name not in reading_of(options) and vars(options)[name] != default:
            raise InputError(
                f"--{name.replace('_', '-')} is for reducing a source; add --adders N or --mse X"
            )
