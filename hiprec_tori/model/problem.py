"""A map together with the frequency of the torus under study."""

from dataclasses import dataclass
from typing import Any

from hiprec_tori.errors import InputError
from hiprec_tori.model.exact import Exact
from hiprec_tori.model.frequencies import frequency
from hiprec_tori.model.standard_map import StandardMap


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """The torus of frequency ``omega``, in turns per step, of a ``StandardMap``.

    ``omega`` is a name (``golden``, ``spiral``, ``omega_s``, ...) or one number or formula per
    degree of freedom, and so sets the dimension. The other arguments are the map's.
    """

    omega: tuple[Exact, ...]
    map: StandardMap

    def __init__(
        self,
        omega: Any = "golden",
        *,
        lam: Any = 1,
        gamma: Any = "0.01",
        force: Any = None,
        potential: Any = None,
    ) -> None:
        vector = frequency(omega)
        model = StandardMap(lam=lam, gamma=gamma, force=force, potential=potential, dof=len(vector))
        self.__dict__.update(omega=vector, map=model)

    @property
    def dof(self) -> int:
        """Degrees of freedom: 1 for a 2D map, 2 for a 4D map."""
        return self.map.dof

    def to_json(self) -> dict[str, Any]:
        """The problem as plain data."""
        return {"omega": [w.text for w in self.omega], **self.map.to_json()}

    def __str__(self) -> str:
        omega = ", ".join(map(str, self.omega))
        return f"{self.map}, ω = {omega if self.dof == 1 else f'({omega})'}"

    def __repr__(self) -> str:
        return f"<Problem: {self}>"


def check_problem(problem: object) -> None:
    """Refuse anything else where a ``Problem`` is needed."""
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, with a frequency, not a {type(problem).__name__}")
