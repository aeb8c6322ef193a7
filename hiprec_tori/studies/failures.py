"""A study goes on when one of its parts fails, and reports why."""

from hiprec_tori.errors import ComputationError, InputError


def reason(error: BaseException) -> str:
    """Why a part failed, on one line."""
    if isinstance(error, MemoryError):
        return "the machine ran out of memory"
    expected = isinstance(error, InputError | ComputationError)
    return " ".join((str(error) if expected else f"{type(error).__name__}: {error}").split())
