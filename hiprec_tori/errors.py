"""The two ways a call can fail, and checks of the commonest settings."""

from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral


class InputError(ValueError):
    """The request is malformed or past a limit. The command line exits with status 2."""


class ComputationError(RuntimeError):
    """A valid request could not be delivered. The command line exits with status 1."""


def quoted(text: object) -> str:
    """User text for a message: escaped, and cut short if long."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def suggestion(word: str, known: Collection[str]) -> str:
    """The tail of a message about an unknown word: the nearest known one, or all of them."""
    close = get_close_matches(word, list(known), n=1)
    return f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"


def check_choice(value: object, name: str, choices: Collection[str]) -> str:
    """The choice that ``value`` names, whatever its letter case."""
    word = str(value).strip().lower()
    if word not in choices:
        raise InputError(f"unknown {name} {quoted(value)}; {suggestion(word, choices)}")
    return word


def check_integer(value: object, name: str, least: int, most: int | None = None) -> int:
    """``value`` as an int, if it is a whole number in the range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {quoted(value)}")
    number = int(value)
    if number < least or (most is not None and number > most):
        allowed = f"at least {least}" if most is None else f"between {least} and {most}"
        raise InputError(f"{name} must be {allowed}, not {quoted(number)}")
    return number
