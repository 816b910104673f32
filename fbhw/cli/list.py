"""`fbhw list`."""

import re
from argparse import Namespace
from itertools import groupby

from fbhw.banks.named import bank_names, named_bank
from fbhw.catalogue import describe
from fbhw.cli.output import Output, labelled
from fbhw.lifting.block_sources import BLOCK_TRANSFORMS


def execute(options: Namespace) -> Output:
    import pywt

    banks = {name: describe(named_bank(name)) for name in bank_names()}
    wavelets = pywt.wavelist(kind="discrete")
    families = groupby(wavelets, key=lambda name: re.sub(r"[\d.]", "", name))
    lines = [
        "Block transforms",
        *labelled(BLOCK_TRANSFORMS),
        "Filter banks",
        *labelled({name: text for name, text in banks.items() if name not in wavelets}),
        "Wavelets, as PyWavelets names them",
        *labelled({family: " ".join(names) for family, names in families}),
    ]
    sources = (BLOCK_TRANSFORMS | banks).items()
    return Output({"sources": [{"name": n, "description": text} for n, text in sources]}, lines)
