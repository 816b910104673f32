"""`fbhw list`."""

import re
from argparse import Namespace
from itertools import groupby

from fbhw.banks.bank import FilterBank
from fbhw.banks.metrics import coding_gain
from fbhw.banks.named import bank_names, named_bank
from fbhw.catalogue import describe, design_names, open_bank
from fbhw.cli.output import Output, labelled
from fbhw.lifting.block_sources import BLOCK_TRANSFORMS
from fbhw.standards.sources import STANDARD_NAMES, standard_source

# By how their names begin.
_KINDS = {
    "cdf53": "JPEG 2000's reversible 5/3 wavelet",
    "cdf97": "JPEG 2000's irreversible 9/7 wavelet",
    "cmfb": "cosine-modulated",
    "pu": "paraunitary",
    "lot": "lapped orthogonal transform",
    "mdct": "MDCT with a sine window",
}


def execute(options: Namespace) -> Output:
    import pywt

    banks = {name: _named(name) for name in bank_names()}
    designs = {name: _designed(open_bank(name)) for name in design_names()}
    standards = {name: standard_source(name).description for name in STANDARD_NAMES}
    wavelets = pywt.wavelist(kind="discrete")
    families = groupby(wavelets, key=lambda name: re.sub(r"[\d.]", "", name))
    lines = [
        "Block transforms",
        *labelled(BLOCK_TRANSFORMS),
        "Standards, bit for bit",
        *labelled(standards),
        "Filter banks",
        *labelled({name: text for name, text in banks.items() if name not in wavelets}),
        "Designed banks; `fbhw show NAME` has the command that makes each",
        *labelled(designs),
        "Wavelets, as PyWavelets names them",
        *labelled({family: " ".join(names) for family, names in families}),
    ]
    sources = (BLOCK_TRANSFORMS | standards | designs | banks).items()
    return Output({"sources": [{"name": n, "description": text} for n, text in sources]}, lines)


def _named(name: str) -> str:
    kinds = (f" ({kind})" for start, kind in _KINDS.items() if name.startswith(start))
    return describe(named_bank(name)) + next(kinds, "")


def _designed(bank: FilterBank) -> str:
    family = f" ({bank.origin.structure})" if bank.origin else ""
    return f"{describe(bank)}, coding gain {coding_gain(bank):.2f} dB{family}"
