"""The paper's recursion for P_n, μ_n and b_{j,k}, written once for every engine.

With e^{ik·(ψ + P)} = Σ b_{j,k} ε^j and V = V̂₀ + Re Σ V̂_k e^{ik·ξ} over half the modes k:

    V_{n−1} = V̂₀·[n = 1] + Re Σ V̂_k b_{n−1,k}
    P_n(ψ + 2πω) − (I + Λ)P_n(ψ) + ΛP_n(ψ − 2πω) − μ_n = V_{n−1}(ψ)
    b_{n,k} = (i/n) Σ_{h=1…n} h (k·P_h) b_{n−h,k}

The series is computed in ε/scale, with a scale near the radius of convergence, so that all
orders have about the same size.
"""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

from flint import acb, arb

from hiprec_tori.lindstedt.packed import Packed
from hiprec_tori.model.forces import Mode
from hiprec_tori.model.standard_map import StandardMap

Real = Any
"""An engine's real trigonometric polynomial."""
Complex = Any
"""An engine's complex trigonometric polynomial."""


class Engine(Protocol):
    """Arithmetic on trigonometric polynomials. Every result encloses the exact one, unless the
    engine was told to drop the radii."""

    def wave(self, k: Mode) -> Complex:
        """e^{ik·ψ}."""

    def combine(self, terms: Sequence[tuple[int, Real]]) -> Real:
        """Σ c·f, for whole numbers c."""

    def real_part(self, terms: Sequence[tuple[acb, Complex]]) -> Real:
        """Re Σ c·b."""

    def mean(self, f: Real) -> arb:
        """The coefficient of mode 0."""

    def solve(self, component: int, f: Real) -> Real:
        """The zero-mean g with g(ψ + 2πω) − (1 + λ)g(ψ) + λg(ψ − 2πω) = f − ⟨f⟩."""

    def products(self) -> Callable[[Sequence[Real], Sequence[Complex]], Complex]:
        """The function (f, b) ↦ (i/n) Σ f[h]·b[n−1−h] of two lists that grow to length n."""

    def pack(self, f: Real) -> Packed:
        """The Fourier coefficients on the half modes."""

    def unpack(self, packed: Packed, weight: int) -> Real:
        """The polynomial that holds these coefficients."""

    def freeze(self, f: Real | Complex) -> Any:
        """A polynomial as data that a checkpoint can hold, with nothing lost."""

    def thaw(self, data: Any) -> Real | Complex:
        """The inverse of ``freeze``."""


class Exponential:
    """The coefficients b_{0,k}, b_{1,k}, … of one mode k."""

    def __init__(self, engine: Engine, k: Mode) -> None:
        self._engine, self._k, self._products = engine, k, engine.products()
        self._slopes: list[Real] = []
        self.b: list[Complex] = [engine.wave(k)]

    def at(self, j: int, hull: Sequence[Sequence[Real]]) -> Complex:
        """b_{j,k}, given hull[h − 1] = P_h for h up to j."""
        for h in range(len(self._slopes) + 1, j + 1):
            terms = [(h * k_i, p_i) for k_i, p_i in zip(self._k, hull[h - 1], strict=True) if k_i]
            self._slopes.append(self._engine.combine(terms))
            if len(self.b) == h:
                self.b.append(self._products(self._slopes, self.b))
        return self.b[j]


class Recursion:
    """The series so far: hull[n − 1] and drift[n − 1] are P_n and μ_n times scale^n."""

    def __init__(self, model: StandardMap, forces: list[Mode], scale: arb, engine: Engine) -> None:
        self._engine = engine
        self._mean_force = [arb(0)] * model.dof
        self._amplitudes = {k: [acb(0)] * model.dof for k in forces}
        for term in model.terms:
            pairs = zip(term.cos, term.sin, strict=True)
            amplitudes = [scale * acb(cos.ball(), -sin.ball()) for cos, sin in pairs]
            if any(term.k):
                self._amplitudes[term.k] = amplitudes
            else:
                self._mean_force = [amplitude.real for amplitude in amplitudes]
        self.exponentials = {k: Exponential(engine, k) for k in forces}
        self.hull: list[list[Real]] = []
        self.drift: list[list[arb]] = []

    def advance(self) -> None:
        """Compute the next order."""
        engine, n = self._engine, len(self.hull) + 1
        b = {k: exponential.at(n - 1, self.hull) for k, exponential in self.exponentials.items()}
        hull, drift = [], []
        for i, mean_force in enumerate(self._mean_force):
            force = engine.real_part([(self._amplitudes[k][i], b[k]) for k in b])
            drift.append(-engine.mean(force) - (mean_force if n == 1 else 0))
            hull.append(engine.solve(i, force))
        self.drift.append(drift)
        self.hull.append(hull)

    def state(self) -> dict[str, Any]:
        """All that ``restore`` needs. It is whole even if ``advance`` was interrupted."""
        n, freeze = len(self.hull), self._engine.freeze
        return {
            "hull": tuple(tuple(map(freeze, order)) for order in self.hull),
            "drift": tuple(map(tuple, self.drift[:n])),
            "b": tuple(tuple(map(freeze, e.b[: max(n, 1)])) for e in self.exponentials.values()),
        }

    def restore(self, state: dict[str, Any]) -> None:
        """Carry on from a saved state."""
        thaw = self._engine.thaw
        self.hull = [list(map(thaw, order)) for order in state["hull"]]
        self.drift = list(map(list, state["drift"]))
        for exponential, b in zip(self.exponentials.values(), state["b"], strict=True):
            exponential.b = list(map(thaw, b))
