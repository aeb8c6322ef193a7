"""How a long computation reports its progress and keeps its place."""

from collections.abc import Callable
from typing import Any, Protocol

Progress = Callable[[str, float], None]
"""Called with the name of the current stage and the share of it that is done, from 0 to 1."""


def silent(stage: str, done: float) -> None:
    """The progress callback that shows nothing."""


class Checkpoint(Protocol):
    """A place to keep a computation's state.

    ``job`` describes the computation: its problem and every setting that affects the result.
    Both ``job`` and ``state`` hold only what a ``Record`` field may hold.
    """

    def load(self, job: dict[str, Any]) -> dict[str, Any] | None:
        """The state last saved, or None. A state of another job is an ``InputError``."""

    def due(self) -> bool:
        """Whether enough time has passed to make another save worth its cost."""

    def save(self, job: dict[str, Any], state: dict[str, Any]) -> None:
        """Replace the saved state, atomically."""
