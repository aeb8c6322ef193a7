"""The stored results of the studies."""

from dataclasses import dataclass
from typing import ClassVar

from hiprec_tori.results import Record


@dataclass(frozen=True)
class Comparison(Record):
    """One quantity as the paper prints it and as computed here."""

    kind: ClassVar[str] = "comparison"

    quantity: str
    paper: str
    ours: str
    verdict: str
    note: str = ""
