"""The container of results and checkpoints: a zip of one JSON manifest and ``.npy`` arrays."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile, ZipInfo

import numpy as np
from numpy.lib.format import read_array, write_array

from hiprec_tori.disk import PathName, replacing
from hiprec_tori.errors import InputError
from hiprec_tori.resources import require_memory
from hiprec_tori.storage.codec import NUMERIC_DTYPES, UnknownContent, decode, encode
from hiprec_tori.version import __version__

FORMAT = "hiprec-tori"
FORMAT_VERSION = 1
MANIFEST = "hiprec-tori.json"

_MANIFEST_GROWTH = 4  # memory for the parsed manifest and its balls, per byte of its text
_DAMAGE = (
    *(BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(ValueError, LookupError, TypeError, ArithmeticError),
)


def write_archive(path: PathName, holds: str, content: Any, **plain: Any) -> None:
    """Store ``content``. ``holds`` is "result" or "checkpoint"; ``plain`` is JSON data."""
    arrays: dict[int, tuple[str, np.ndarray]] = {}

    def keep(array: np.ndarray) -> str:
        return arrays.setdefault(id(array), (f"arrays/{len(arrays)}.npy", array))[0]

    manifest = {"format": FORMAT, "format_version": FORMAT_VERSION, "written_by": __version__}
    manifest |= {"holds": holds, **plain, "content": encode(content, keep)}
    text = json.dumps(manifest, allow_nan=False, separators=(",", ":"))
    with replacing(path) as file, ZipFile(file, "w") as archive:
        archive.writestr(_entry(MANIFEST), text, ZIP_DEFLATED, compresslevel=1)
        for name, array in arrays.values():
            with archive.open(_entry(name), "w", force_zip64=array.nbytes > 2**30) as member:
                write_array(member, array, allow_pickle=False)


def _entry(name: str) -> ZipInfo:
    entry = ZipInfo(name)  # undated, so that equal results give equal files
    entry.external_attr = 0o644 << 16
    return entry


class Archive:
    """An open file whose manifest has been read and checked."""

    def __init__(self, members: ZipFile, manifest: dict[str, Any]) -> None:
        self._members = members
        self.manifest = manifest

    def content(self) -> Any:
        """What was stored."""
        return decode(self.manifest["content"], cache(self._array))

    def _array(self, name: str) -> np.ndarray:
        with self._members.open(name) as member:
            array: np.ndarray = read_array(member, allow_pickle=False)
            # Reading to the end makes zipfile compare the checksum.
            if member.read(1) or array.dtype.kind not in NUMERIC_DTYPES:
                raise ValueError(f"{name} is not a numeric array")
        return array


@contextmanager
def open_archive(path: PathName, holds: str) -> Iterator[Archive]:
    """Open a file of that sort. Whatever is wrong with it becomes an ``InputError``."""
    try:
        file = open(path, "rb")  # noqa: SIM115
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    with file:
        start = file.read(30 + len(MANIFEST))  # a zip's first header, with the member's name
        try:
            with ZipFile(file) as members:
                yield Archive(members, _manifest(path, members, holds))
        except UnknownContent as error:
            raise InputError(
                f"{path} was written by a newer release: hiprec-tori {__version__} does not know "
                f"{error}; upgrade to open it"
            ) from None
        except InputError:
            raise
        except _DAMAGE as error:
            ours = MANIFEST.encode().startswith(start[30:]) and b"PK\x03\x04".startswith(start[:4])
            if isinstance(error, BadZipFile) and not ours:
                raise _foreign(path) from None
            raise InputError(
                f"{path} is truncated or damaged; copy it again or recompute it"
            ) from error


def _foreign(path: PathName) -> InputError:
    return InputError(f"{path} is not a hiprec-tori file; those are written by --out or save()")


def _manifest(path: PathName, members: ZipFile, holds: str) -> dict[str, Any]:
    if MANIFEST not in members.namelist():
        raise _foreign(path)
    size = sum(entry.file_size for entry in members.infolist())
    size += _MANIFEST_GROWTH * members.getinfo(MANIFEST).file_size
    require_memory(size, f"opening {path}", "use a machine with more")
    manifest = json.loads(members.read(MANIFEST))
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign(path)
    if manifest["format_version"] > FORMAT_VERSION:
        raise UnknownContent(f"format version {manifest['format_version']}")
    if manifest["holds"] != holds:
        advice = {
            "result": "pass it to --checkpoint to finish the computation",
            "checkpoint": "name another file for the checkpoint",
        }
        raise InputError(f"{path} holds a {manifest['holds']}, not a {holds}; {advice[holds]}")
    return manifest
