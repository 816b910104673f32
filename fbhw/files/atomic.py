"""Writing a file whole or not at all."""

import os
import secrets
from pathlib import Path

from fbhw.errors import InputError


def write_whole(path: Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that an interruption or a full disk leaves the old file."""
    draft = path.with_name(f".fbhw-{secrets.token_hex(6)}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content.encode() if isinstance(content, str) else content)
        draft.replace(path)
    except OSError as error:
        raise InputError(f"can't write {path}: {error.strerror}; choose another path") from None
    finally:
        if os.path.lexists(draft):
            draft.unlink()
