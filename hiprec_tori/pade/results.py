"""The records and results of Padé analysis."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from hiprec_tori.results import Estimate, Record, plain

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class Radius(Record):
    """The radius of convergence ρ of a series Σ c_n εⁿ, estimated in two ways."""

    kind: ClassVar[str] = "radius"

    root_test: "np.ndarray"
    """‖c_n‖^(−1/n) for n = 0…N; NaN at n = 0 and where c_n = 0."""
    raw: float
    """The root test at the last nonzero term."""
    estimate: Estimate
    """ρ from the fit ‖c_n‖ ≈ C ρ⁻ⁿ n⁻ᵇ."""
    power: float
    """The fitted b."""

    def to_json(self) -> dict[str, Any]:
        """The fitted estimate, with the raw root test beside it."""
        return self.estimate.to_json() | {"root_test": plain(self.raw)}
