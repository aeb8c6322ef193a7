"""The Lindstedt series as a result."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

from flint import acb, arb, arb_poly

from hiprec_tori.balls.precision import log2_size, precision
from hiprec_tori.errors import InputError, check_integer, quoted
from hiprec_tori.lindstedt import evaluation
from hiprec_tori.lindstedt.modes import Modes
from hiprec_tori.lindstedt.packed import Packed
from hiprec_tori.lindstedt.run import Plan
from hiprec_tori.model.exact import Exact, as_list, exact_complex, exact_vector
from hiprec_tori.model.forces import Mode
from hiprec_tori.model.problem import Problem
from hiprec_tori.pade.results import Radius
from hiprec_tori.results import Result, Table

Coefficients = tuple[tuple[arb, ...], ...]
"""For each component, the coefficients of ε^n for n = 0…N."""


def unscaled(orders: Any, scale: float, first: list[arb]) -> Coefficients:
    """From orders[n − 1][component], which are multiplied by scale^n, and the order 0."""
    powers = [arb(scale) ** n for n in range(1, len(orders) + 1)]
    return tuple(
        (start, *(order[i] / power for order, power in zip(orders, powers, strict=True)))
        for i, start in enumerate(first)
    )


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Series(Result):
    """P(ψ) = Σ P_n(ψ) εⁿ and μ = Σ μ_n εⁿ, up to order N.

    With certified bounds every ball holds the exact value; with estimated bounds the radii are
    measured errors. The methods that take ε sum the orders up to N and do not bound the rest.
    """

    kind: ClassVar[str] = "series"

    problem: Problem
    psi: tuple[Exact, ...]
    hull: Coefficients
    """P_n at ``psi``."""
    drift: Coefficients
    radius: Radius
    bounds: str
    engine: str
    digits: int
    """Digits delivered at every order, relative to that order's largest Fourier coefficient."""
    working_digits: int
    _scale: float
    _bits: int
    _fourier: tuple[tuple[Packed, ...], ...]
    """[n − 1][component]: P_n times ``_scale``ⁿ on half the modes, to ``_bits`` bits."""

    @property
    def order(self) -> int:
        """N."""
        return len(self._fourier)

    @cached_property
    def _modes(self) -> Modes:
        return Modes(self.problem.map, self.order)

    def _angles(self, psi: Any) -> list[arb]:
        """Balls fine enough for their multiples to be reduced modulo 2π at no loss."""
        angles = exact_vector(psi, "psi", self.problem.dof)
        size = max(0.0, *(log2_size(angle.ball()) for angle in angles))
        with precision(self._bits + int(size)):
            return [angle.ball() for angle in angles]

    def _values(self, angles: list[arb]) -> Coefficients:
        orders = evaluation.values_at(self._fourier, self._modes, angles, self.engine)
        return unscaled(orders, self._scale, [arb(0)] * self.problem.dof)

    def values(self, psi: Any) -> Coefficients:
        """P_n at another ψ, in the form of ``hull``."""
        with precision(self._bits):
            return self._values(self._angles(psi))

    def at(self, psi: Any) -> "Series":
        """The same series with ``hull`` given at another ψ."""
        angles = exact_vector(psi, "psi", self.problem.dof)
        settings = self.settings | {"psi": angles}
        return replace(self, psi=angles, hull=self.values(angles), settings=settings)

    def fourier_coefficients(self, n: int, component: int = 0) -> dict[Mode, acb]:
        """The c_m in P_n(ψ) = Σ c_m e^{im·ψ}, by mode m (a tuple, in 2D too)."""
        n = check_integer(n, "n", 0, self.order)
        component = check_integer(component, "component", 0, self.problem.dof - 1)
        if n == 0:
            return {}
        with precision(self._bits):
            packed, factor = self._fourier[n - 1][component], arb(self._scale) ** -n
            return evaluation.both_halves(packed, self._modes.half(n), factor)

    def exponential(self, j: int, k: Any) -> dict[Mode, acb]:
        """The Fourier coefficients of b_{j,k}, the coefficient of ε^j in e^{ik·(ψ + P)}.

        k is a mode of the force, or its opposite. The b are not stored: this computes them again.
        """
        j = check_integer(j, "j", 0, self.order)
        mode = tuple(check_integer(i, "k", -(2**31)) for i in as_list(k))
        first = max(mode, tuple(-i for i in mode))
        if first not in self._modes.forces:
            raise InputError(
                f"k = {quoted(k)} is not among the force's modes ±{self._modes.forces}"
            )
        plan = Plan(self.engine, self._bits, True, self._scale)
        b = evaluation.exponential(self.problem, self._fourier, j, first, plan)
        if mode == first:
            return b
        with precision(self._bits):
            return {tuple(-i for i in m): c.conjugate() for m, c in reversed(b.items())}

    def _summed(self, coefficients: Coefficients, epsilon: Any) -> tuple[Any, ...]:
        re, im = exact_complex(epsilon, "epsilon")
        if im.rational == 0:
            return tuple(arb_poly(list(c))(re.ball()) for c in coefficients)
        z = acb(re.ball(), im.ball())  # its powers wrap less than Horner's rule does
        return tuple(sum((c * z**n for n, c in enumerate(row)), acb(0)) for row in coefficients)

    def hull_at(self, epsilon: Any, psi: Any = None) -> tuple[Any, ...]:
        """P(ψ) at a real or complex ε; ψ defaults to ``psi``."""
        with precision(self._bits):
            return self._summed(self.hull if psi is None else self.values(psi), epsilon)

    def drift_at(self, epsilon: Any) -> tuple[Any, ...]:
        """μ at a real or complex ε."""
        with precision(self._bits):
            return self._summed(self.drift, epsilon)

    def embedding_at(self, epsilon: Any, psi: Any = None) -> tuple[Any, ...]:
        """The point (y, x) or (y, x, w, z) of the torus at a real or complex ε."""
        with precision(self._bits):
            angles = self._angles(self.psi if psi is None else psi)
            steps = [2 * arb.pi() * w.ball() for w in self.problem.omega]
            here = self.hull_at(epsilon, psi)
            before = self._summed(self._values(list(map(arb.__sub__, angles, steps))), epsilon)
            parts = zip(angles, steps, here, before, strict=True)
            return tuple(x for angle, step, p, q in parts for x in (step + p - q, angle + p))

    def _json(self) -> dict[str, Any]:
        names = ("hull", "drift", "radius", "bounds", "engine", "digits", "working_digits", "psi")
        return {name: getattr(self, name) for name in names}

    def tables(self) -> list[Table]:
        facts = [
            ("order", self.order),
            ("bounds", f"{self.bounds}, {self.digits} digits relative to each order's size"),
            ("engine", f"{self.engine}, at {self.working_digits} working digits"),
            ("radius of convergence (estimated)", self.radius.estimate),
            ("root test at the last order", f"{self.radius.raw:.4g}"),
        ]
        names = ("u_n", "μ_n") if self.problem.dof == 1 else ("u_n", "v_n", "μ1_n", "μ2_n")
        rows = list(zip(range(self.order + 1), *self.hull, *self.drift, strict=True))
        title = f"Coefficients at ψ = {', '.join(map(str, self.psi))} ({self.bounds})"
        most = 30 // self.problem.dof
        return [Table("Lindstedt series", (), facts), Table(title, ("n", *names), rows, 7, 3, most)]
