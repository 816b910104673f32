"""Writing a set of files into a user's folder without touching any that fbhw didn't write."""

import hashlib
import json
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath

from fbhw.errors import InputError
from fbhw.files.atomic import write_whole

Files = Mapping[str, str | bytes]

# For each command, the digests of the files that it wrote here.
_MANIFEST, _VERSION = ".fbhw-files.json", 1
_Written = dict[str, dict[str, list[str]]]


def check_folder(folder: Path, names: Iterable[str]) -> None:
    """Refuse if writing `names` would replace anything but what fbhw wrote, unchanged."""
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

    All are written aside first, so a full disk or an interruption spoils none.
    """
    check_folder(folder, files)
    contents = {
        name: text.encode() if isinstance(text, str) else text for name, text in files.items()
    }
    written = _read_manifest(folder)
    old, new = written.get(command, {}), {name: [_digest(data)] for name, data in contents.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".fbhw-") as aside:
            for number, data in enumerate(contents.values()):
                Path(aside, str(number)).write_bytes(data)
            both = {name: old.get(name, []) + new.get(name, []) for name in old | new}
            _write_manifest(folder, written | {command: both})
            for number, name in enumerate(contents):
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
                Path(aside, str(number)).replace(folder / name)
        for name in old.keys() - new.keys():
            if _is_ours(folder / name, name, {command: old}):
                (folder / name).unlink()
    except OSError as error:
        raise InputError(f"can't write to {folder}: {error.strerror}; choose another -o") from None
    _write_manifest(folder, written | {command: new})


def _is_ours(path: Path, name: str, written: _Written) -> bool:
    digests = [digest for files in written.values() for digest in files.get(name, [])]
    with suppress(OSError):
        return bool(digests) and not path.is_symlink() and _digest(path.read_bytes()) in digests
    return False


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _read_manifest(folder: Path) -> _Written:
    """A damaged manifest vouches for nothing, and none vouches for a file outside the folder."""
    try:
        return {
            command: {
                name: [str(digest) for digest in digests]
                for name, digests in files.items()
                if not PurePosixPath(name).is_absolute() and ".." not in PurePosixPath(name).parts
            }
            for command, files in json.loads((folder / _MANIFEST).read_bytes())["written"].items()
        }
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _write_manifest(folder: Path, written: _Written) -> None:
    write_whole(folder / _MANIFEST, json.dumps({"version": _VERSION, "written": written}, indent=1))
