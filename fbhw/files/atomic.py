"""Writing a file whole or not at all."""

import errno
import os
import secrets
import shutil
from pathlib import Path

from fbhw.errors import InputError


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that an interruption or a full disk leaves the old file."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.parent / f".fbhw-{secrets.token_hex(6)}.tmp"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"{path} is a folder or a device; name a file")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(as_bytes(content))
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise write_error(path, error) from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()


def as_bytes(content: bytes | str) -> bytes:
    """Text is UTF-8, even where it quotes a file name that isn't."""
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def write_error(path: Path, error: OSError) -> InputError:
    full = error.errno in (errno.ENOSPC, errno.EDQUOT)
    remedy = "free some space, or " * full + "choose another path"
    return InputError(f"can't write {path}: {error.strerror}; {remedy}")
