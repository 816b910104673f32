"""The command line. Each command's module is imported only when it runs."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from fbhw.cli.output import Output
from fbhw.cli.parser import make_parser
from fbhw.errors import FbhwError, InputError, VerificationError
from fbhw.files.remarks import collected_remarks
from fbhw.files.strict_json import strict_json
from fbhw.interrupts import any_stop_interrupts

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Exits 0 on success, 1 when a verification fails, and 2 on bad input or a missing tool."""
    try:
        with any_stop_interrupts():
            _run(arguments)
    except FbhwError as error:
        return _fail(str(error), error.exit_code)
    except OSError as error:
        return _fail(f"{error.filename or 'the system'}: {error.strerror or error}", 2)
    except MemoryError:
        return _fail("out of memory; use a smaller input", 2)
    except KeyboardInterrupt:
        return _fail("interrupted", _INTERRUPTED)
    return 0


def _run(arguments: Sequence[str] | None) -> None:
    options = make_parser().parse_args(arguments)
    with collected_remarks() as remarks:
        try:
            output: Output = import_module(f"fbhw.cli.{options.command}").execute(options)
        except FbhwError:  # a file that was misread may be the cause
            warnings = "".join(f"{line}\n" for line in remarks if line.startswith("warning"))
            (sys.stderr.write if options.json else _print)(warnings)
            raise
    if options.json:
        _print(strict_json(output.data | {"read": remarks} if remarks else output.data))
    else:
        _print("\n".join([*remarks, *output.lines]) + "\n")
    if output.failure:
        raise VerificationError(output.failure)


def _print(text: str) -> None:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "backslashreplace").decode(encoding), end="", flush=True)
    except OSError as error:
        # Python would try again on exit, and complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has all it wants
            raise InputError(f"can't print the result: {error.strerror}; redirect it") from None


def _fail(message: str, exit_code: int) -> int:
    print("fbhw: error: " + " ".join(message.splitlines()), file=sys.stderr)
    return exit_code
