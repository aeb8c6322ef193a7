"""The standard map with one or two degrees of freedom, in all four kinds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb

from hiprec_tori.balls.precision import precision
from hiprec_tori.errors import InputError, check_integer, quoted
from hiprec_tori.model.exact import Exact, as_list, exact, exact_vector, formula_text
from hiprec_tori.model.expressions import parse
from hiprec_tori.model.forces import Term, fourier_terms, names_in

PAPER_FORCE = "sin(x)"
PAPER_POTENTIAL = "-cos(x)-cos(z)-gamma*cos(x-z)"


@dataclass(frozen=True, init=False, repr=False)
class StandardMap:
    """η′ = Λη + μ + εV(ξ), ξ′ = ξ + η′, with ξ = (x) or (x, z) and η = (y) or (y, w).

    ``lam`` is the diagonal of Λ: one value in (0, 1], or one per degree of freedom. ``force`` is
    V, one trigonometric polynomial in x, z and gamma per degree of freedom; ``potential`` gives W
    with V = ∇W instead. The default is the paper's. ``dof`` (1 or 2) is needed only when the other
    arguments leave it open. The parameters ε and μ belong to each computation.
    """

    lam: tuple[Exact, ...]
    gamma: Exact
    force: tuple[str, ...] | None
    potential: str | None
    dof: int

    def __init__(
        self,
        *,
        lam: Any = 1,
        gamma: Any = "0.01",
        force: Any = None,
        potential: Any = None,
        dof: int | None = None,
    ) -> None:
        if force is not None and potential is not None:
            raise InputError("give force or potential, not both")
        force = None if force is None else tuple(map(formula_text, as_list(force)))
        potential = None if potential is None else formula_text(potential)
        if dof is None:
            coupled = potential is not None and "z" in names_in(parse(potential))
            dof = min(2, len(force) if force else max(len(as_list(lam)), 1 + coupled))
        dof = check_integer(dof, "dof", 1, 2)
        if force is None and potential is None:
            force, potential = ((PAPER_FORCE,), None) if dof == 1 else (None, PAPER_POTENTIAL)
        if force is not None and len(force) != dof:
            raise InputError(
                f"force has {len(force)} component(s) where a {2 * dof}D map takes {dof}; give one "
                "per degree of freedom, separated by a comma"
            )
        self.__dict__.update(
            lam=exact_vector(lam, "lambda", dof),
            gamma=exact(gamma, "gamma"),
            force=force,
            potential=potential,
            dof=dof,
        )
        for factor in self.lam:
            with precision(256):
                inside = factor.ball() > 0 and factor.ball() <= 1
            if not (inside if factor.rational is None else 0 < factor.rational <= 1):
                raise InputError(f"lambda must lie in (0, 1], not {quoted(factor)}")
        fourier_terms(force, potential, dof, self.gamma)  # a bad formula fails here, not later

    @property
    def terms(self) -> tuple[Term, ...]:
        """The exact Fourier terms of the force."""
        return fourier_terms(self.force, self.potential, self.dof, self.gamma)

    @property
    def conservative(self) -> tuple[bool, ...]:
        """For each degree of freedom, whether its λ is 1."""
        return tuple(factor.rational == 1 for factor in self.lam)

    @property
    def kind(self) -> str:
        """One of "symplectic", "mixed", "conformally symplectic" and "dissipative"."""
        if any(self.conservative):
            return "symplectic" if all(self.conservative) else "mixed"
        return "conformally symplectic" if len(set(self.lam)) == 1 else "dissipative"

    def to_json(self) -> dict[str, Any]:
        """The map as plain data."""
        return {
            "kind": self.kind,
            "dimension": 2 * self.dof,
            "lambda": [factor.text for factor in self.lam],
            "gamma": self.gamma.text,
            "force": list(self.force) if self.force else None,
            "potential": self.potential,
        }

    def __str__(self) -> str:
        field = f"V = {', '.join(self.force)}" if self.force else f"W = {self.potential}"
        coupling = f", γ = {self.gamma}" if "gamma" in field else ""
        lam = ", ".join(map(str, self.lam))
        return f"{2 * self.dof}D {self.kind} map, λ = {lam}, {field}{coupling}"

    def __repr__(self) -> str:
        return f"<StandardMap: {self}>"


class Force:
    """V and its Jacobian in one kind of number. Make one with ``ball_force`` or ``float_force``."""

    def __init__(
        self, model: StandardMap, number: Callable[[Exact], Any], sin_cos: Callable[[Any], Any]
    ) -> None:
        def nonzero(values: tuple[Exact, ...]) -> list[tuple[int, Any]]:
            return [(i, number(c)) for i, c in enumerate(values) if c.rational != 0]

        self._dof = model.dof
        self._zero = number(Exact("0"))
        self._sin_cos = sin_cos
        self._terms = [
            ([(j, n) for j, n in enumerate(t.k) if n], nonzero(t.cos), nonzero(t.sin))
            for t in model.terms
        ]

    def __call__(self, xi: Sequence[Any], jacobian: bool = False) -> tuple[list[Any], list[Any]]:
        """V[i] at the angles ``xi``, and ∂V[i]/∂ξ[j] as rows if asked (otherwise no rows).

        An entry to which no term contributes is a scalar zero, even when the angles are arrays.
        """
        value = [self._zero] * self._dof
        rows = [[self._zero] * self._dof for _ in range(self._dof * jacobian)]
        for k, cosines, sines in self._terms:
            phases = [xi[j] if n == 1 else n * xi[j] for j, n in k] or [self._zero]
            sin, cos = self._sin_cos(sum(phases[1:], phases[0]))
            for parts, wave, slope, sign in ((cosines, cos, sin, -1), (sines, sin, cos, 1)):
                for i, c in parts:
                    value[i] = value[i] + c * wave
                    if jacobian:
                        for j, n in k:
                            rows[i][j] = rows[i][j] + (sign * n * c) * slope
        return value, rows


def ball_force(model: StandardMap) -> Force:
    """The force on balls, with its coefficients at the ambient precision."""
    return Force(model, Exact.ball, arb.sin_cos)


def float_force(model: StandardMap) -> Force:
    """The force on floats and numpy arrays."""
    import numpy as np

    return Force(model, float, lambda angle: (np.sin(angle), np.cos(angle)))
