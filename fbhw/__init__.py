"""Filter banks and DCTs as multiplierless, reversible integer networks.

`__init__.pyi` lists the public names. Each loads on first use, so the command line starts at once.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
