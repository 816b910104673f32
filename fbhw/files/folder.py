"""Writing a set of files into a user's folder without touching any that fbhw didn't write."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from fbhw.errors import InputError
from fbhw.files.atomic import as_bytes, write_error
from fbhw.files.lock import locked
from fbhw.interrupts import uninterrupted

Files = Mapping[str, str | bytes]

# For each command, the digests of the files that it wrote here.
_MANIFEST, _VERSION = ".fbhw-files.json", 1
_Written = dict[str, dict[str, list[str]]]
_DRAFTS = ".fbhw-drafts"


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse if writing `names` would replace anything but what fbhw wrote, unchanged."""
    with locked(folder):
        written = _read_manifest(folder)
        for name in names:
            path = folder / name
            blocked = next((p for p in path.parents if p.exists() and not p.is_dir()), None)
            if blocked:
                raise InputError(f"{blocked} is a file, not a folder; choose another -o")
            if (path.exists() or path.is_symlink()) and not _is_ours(path, name, written):
                known = any(name in files for files in written.values())
                why = "was changed after fbhw wrote it" if known else "wasn't written by fbhw"
                raise InputError(f"{path} {why} and would be lost; move it, or choose another -o")


def write_folder(folder: Path, files: Files, command: str) -> None:
    """Write `files`, and remove those that the same command left here before.

    A full disk, Ctrl-C or another fbhw leaves either all the old files or all the new ones.
    """
    contents = {name: as_bytes(content) for name, content in files.items()}
    with locked(folder, create=True):
        try:
            check_folder(folder, contents)
            _replace(folder, contents, command)
        except OSError as error:
            raise write_error(folder, error) from None
        finally:
            shutil.rmtree(folder / _DRAFTS, ignore_errors=True)


def _replace(folder: Path, contents: Mapping[str, bytes], command: str) -> None:
    written = _read_manifest(folder)
    old, new = written.get(command, {}), {name: [_digest(data)] for name, data in contents.items()}
    # Meanwhile the manifest vouches for old and new, so a process that is killed can be run again.
    both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
    moves = [
        (_MANIFEST, _manifest(written | {command: both})),
        *contents.items(),
        (_MANIFEST, _manifest(written | {command: new})),
    ]
    drafts = folder / _DRAFTS
    drafts.mkdir(parents=True, exist_ok=True)
    for number, (_, data) in enumerate(moves):
        (drafts / str(number)).write_bytes(data)
    with uninterrupted():
        for parent in {(folder / name).parent for name in contents}:
            parent.mkdir(parents=True, exist_ok=True)
            if not os.access(parent, os.W_OK):
                raise InputError(f"{parent} is read-only; make it writable, or choose another -o")
        for number, (name, _) in enumerate(moves):
            shutil.move(drafts / str(number), folder / name)
        for name in old.keys() - new.keys():
            if _is_ours(folder / name, name, {command: old}):
                (folder / name).unlink()


def _is_ours(path: Path, name: str, written: _Written) -> bool:
    digests = [digest for files in written.values() for digest in files.get(name, [])]
    with suppress(OSError):
        if digests and path.is_file() and not path.is_symlink():
            content = path.read_bytes()
            # Git may have checked it out with Windows line ends.
            return any(_digest(c) in digests for c in (content, content.replace(b"\r\n", b"\n")))
    return False


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _read_manifest(folder: Path) -> _Written:
    """A damaged manifest vouches for nothing, and none vouches for a file outside the folder."""
    try:
        content = json.loads((folder / _MANIFEST).read_bytes())
        is_newer = content["version"] > _VERSION
        written = {
            command: {
                name: [str(digest) for digest in digests]
                for name, digests in files.items()
                if not PurePosixPath(name).is_absolute() and ".." not in PurePosixPath(name).parts
            }
            for command, files in ({} if is_newer else content["written"]).items()
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}
    if is_newer:
        raise InputError(f"a newer fbhw wrote {folder}; upgrade fbhw, or choose another -o")
    return written


def _manifest(written: _Written) -> bytes:
    return json.dumps({"version": _VERSION, "written": written}, indent=1).encode()
