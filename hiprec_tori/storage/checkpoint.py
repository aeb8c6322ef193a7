"""A computation's state, kept in a file so that the computation can resume."""

import hashlib
import time
from pathlib import Path
from typing import Any

import numpy as np

from hiprec_tori.disk import PathName, remove_drafts
from hiprec_tori.errors import InputError, quoted
from hiprec_tori.storage.archive import Archive, open_archive, write_archive
from hiprec_tori.storage.codec import encode

_WORK_PER_SAVE = 20  # so that saving takes at most a twentieth of the run


class Checkpoint:
    """Pass as ``checkpoint=`` to keep a computation's state in ``path`` and resume from it.

    The state is saved about ``every`` so many seconds, and less often if saving is slow; 0 saves
    at every step. The file stays when the computation ends.
    """

    def __init__(self, path: PathName, *, every: float = 2.0) -> None:
        if not isinstance(every, int | float) or not every >= 0:
            raise InputError(f"every must be a number of seconds, 0 or more, not {quoted(every)}")
        self.path = Path(path)
        if not self.path.parent.is_dir():
            raise InputError(f"cannot write {path}: its folder is missing")
        self._every = every
        self._next_save = time.monotonic() + every
        self._checked: dict[str, Any] | None = None

    def load(self, job: dict[str, Any]) -> dict[str, Any] | None:
        """The state last saved, or None. A state of another job is an ``InputError``."""
        remove_drafts(self.path)
        if not self._exists():
            return None
        with open_archive(self.path, "checkpoint") as archive:
            self._check(archive, _described(job))
            return dict(archive.content())

    def due(self) -> bool:
        """Whether enough time has passed to make another save worth its cost."""
        return self._every == 0 or time.monotonic() >= self._next_save

    def save(self, job: dict[str, Any], state: dict[str, Any]) -> None:
        """Replace the saved state, atomically."""
        start, described = time.monotonic(), _described(job)
        if described != self._checked and self._exists():  # never overwrite another job's file
            with open_archive(self.path, "checkpoint") as archive:
                self._check(archive, described)
        write_archive(self.path, "checkpoint", state, job=described)
        self._checked, end = described, time.monotonic()
        self._next_save = end + max(self._every, _WORK_PER_SAVE * (end - start))

    def _exists(self) -> bool:
        return self.path.exists() and self.path.stat().st_size > 0  # as mktemp leaves it, it is new

    def _check(self, archive: Archive, described: dict[str, Any]) -> None:
        saved = dict(archive.manifest["job"])
        if differing := [key for key in saved | described if saved.get(key) != described.get(key)]:
            raise InputError(
                f"{self.path} is the checkpoint of another job (it differs in "
                f"{', '.join(differing)}); use the same settings, name another file or delete it"
            )
        self._checked = described


def _described(job: dict[str, Any]) -> dict[str, Any]:
    def digest(array: np.ndarray) -> str:
        return hashlib.sha256(f"{array.dtype}{array.shape}".encode() + array.tobytes()).hexdigest()

    return {key: encode(value, digest) for key, value in job.items()}
