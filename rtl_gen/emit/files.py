"""A component and all its parts as one self-contained file."""

import re
from collections.abc import Sequence

from amaranth.hdl import Shape
from amaranth.lib import wiring

from fbhw.errors import InputError
from rtl_gen.emit import verilog, vhdl
from rtl_gen.emit.hierarchy import scopes_of
from rtl_gen.emit.lowering import UnprintableError
from rtl_gen.emit.modules import Language, module_texts
from rtl_gen.emit.names import VHDL_KEYWORDS, comment_text, plain


def to_verilog(core: wiring.Component, module: str, header: Sequence[str] = ()) -> str:
    """Give the Verilog-2005 text of a core, as a module of that name.

    Its submodules follow it, as `module_submodule`. The text is the same on every run. `header`
    lines become comments, whatever they hold.
    """
    if not isinstance(module, str) or not re.fullmatch(r"[!-~]+", module):
        raise InputError(f"{module!r} can't name a module; use letters, digits and underscores")
    try:
        text = verilog.file_text(_texts(core, module, verilog.VERILOG))
    except UnprintableError:
        from amaranth.back.verilog import convert

        text = convert(core, name=module, emit_src=False)
    return _comments(header, "//") + text


def to_vhdl(core: wiring.Component, entity: str, header: Sequence[str] = ()) -> str:
    """Give the VHDL-2008 text of a core, as an entity of that name. Otherwise as `to_verilog`."""
    if not isinstance(entity, str) or plain(entity) != entity or entity.lower() in VHDL_KEYWORDS:
        raise InputError(
            f"{entity!r} can't name a VHDL entity; use letters, digits and single underscores "
            "between them, and no keyword"
        )
    return _comments(header, "--") + vhdl.file_text(_texts(core, entity, vhdl.VHDL))


def port_widths(core: wiring.Component) -> dict[str, int]:
    """Each port but the clock and the reset, by its name in the Verilog."""
    return {
        "__".join(map(str, path)): Shape.cast(member.shape).width
        for path, member, _ in core.signature.flatten(core)
    }


def _texts(core: wiring.Component, name: str, language: Language) -> list[str]:
    if not isinstance(core, wiring.Component):
        raise InputError(f"the core is a {type(core).__name__}; give one such as AxiStreamCore")
    return module_texts(scopes_of(core), name, language)


def _comments(header: Sequence[str], mark: str) -> str:
    lines = [header] if isinstance(header, str) else header
    text = "".join(f"{mark} {comment_text(str(line))}".rstrip() + "\n" for line in lines)
    return text and text + "\n"
