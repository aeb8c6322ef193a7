"""Save any result, and open it again."""

from typing import Any

from hiprec_tori.disk import PathName
from hiprec_tori.errors import InputError
from hiprec_tori.results import Result
from hiprec_tori.storage.archive import open_archive, write_archive


def save(result: Result, path: PathName) -> None:
    """Write a result without loss. The file at ``path`` is replaced whole or not at all."""
    if not isinstance(result, Result):
        raise InputError(f"save takes a result and then a path, not a {type(result).__name__}")
    write_archive(path, "result", result)


def load(path: PathName) -> Any:
    """The result that ``save`` or ``--out`` wrote. Nothing in the file is executed."""
    with open_archive(path, "result") as archive:
        result = archive.content()
        if not isinstance(result, Result):
            raise ValueError("the content is not a result")
    return result
