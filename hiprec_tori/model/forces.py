"""Forces and potentials, typed as formulas, to exact Fourier terms."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

from hiprec_tori.errors import InputError, quoted
from hiprec_tori.model.constants import rational_value
from hiprec_tori.model.exact import Exact, exact
from hiprec_tori.model.expressions import Call, Name, Node, parse, unparse

ANGLES = ("x", "z")
MAX_HARMONIC = 1000
MAX_TERMS = 400

Mode = tuple[int, ...]
# Coefficients of ("cos" or "sin", k): Fractions while they are rational, otherwise sympy numbers.
_Polynomial = dict[tuple[str, Mode], Any]


@dataclass(frozen=True)
class Term:
    """The part cos[i]·cos(k·ξ) + sin[i]·sin(k·ξ) of each component i of the force.

    The first non-zero entry of ``k`` is positive; k = 0 is the mean of the force.
    """

    k: Mode
    cos: tuple[Exact, ...]
    sin: tuple[Exact, ...]


def names_in(node: Node) -> set[str]:
    """The constants and variables that a formula mentions."""
    if isinstance(node, Call):
        return set().union(*map(names_in, node.arguments))
    return {node.name} if isinstance(node, Name) else set()


def _substitute(node: Node, name: str, value: Node) -> Node:
    if isinstance(node, Call):
        return Call(node.name, tuple(_substitute(a, name, value) for a in node.arguments))
    return value if node == Name(name) else node


def _is_constant(node: Node) -> bool:
    return names_in(node).isdisjoint(ANGLES)


def _constant(node: Node) -> Any:
    if (value := rational_value(node)) is not None:
        return value
    from hiprec_tori.model.symbolic import to_sympy

    exact(unparse(node), "a coefficient")
    return to_sympy(node)


def _slope(node: Node, angle: str) -> Fraction:
    """The coefficient of ``angle`` in a formula that is linear in the angles."""
    if _is_constant(node) or isinstance(node, Name):
        return Fraction(node == Name(angle))
    assert isinstance(node, Call)
    varying = [a for a in node.arguments if not _is_constant(a)]
    scale = rational_value(Call("*", tuple(filter(_is_constant, node.arguments))))
    if node.name in ("+", "neg"):
        return (1 if node.name == "+" else -1) * sum(_slope(a, angle) for a in varying) + Fraction()
    if node.name == "*" and len(varying) == 1 and scale is not None:
        return scale * _slope(varying[0], angle)
    raise InputError("sin and cos must take whole multiples of the angles, plus a constant")


def _collect(parts: list[tuple[str, Mode, Any]]) -> _Polynomial:
    total: _Polynomial = defaultdict(Fraction)
    for wave, k, coefficient in parts:
        flipped = k < (0,) * len(k)
        if wave == "cos" or any(k):
            key = wave, tuple(-n for n in k) if flipped else k
            total[key] += -coefficient if flipped and wave == "sin" else coefficient
    expanded = {key: c if isinstance(c, Fraction) else c.expand() for key, c in total.items()}
    if len(expanded) > MAX_TERMS or any(max(map(abs, k)) > MAX_HARMONIC for _, k in expanded):
        raise InputError(f"it is past the limit of {MAX_TERMS} terms or harmonic {MAX_HARMONIC}")
    return {key: c for key, c in expanded.items() if c != 0}


def _multiply(f: _Polynomial, g: _Polynomial) -> _Polynomial:
    parts = []
    for (first, k), a in f.items():
        for (second, m), b in g.items():
            wave, half = "cos" if first == second else "sin", a * b / 2
            plus = tuple(i + j for i, j in zip(k, m, strict=True))
            minus = tuple(i - j for i, j in zip(k, m, strict=True))
            parts.append((wave, plus, -half if first == second == "sin" else half))
            parts.append((wave, minus, -half if (first, second) == ("cos", "sin") else half))
    return _collect(parts)


def _wave(name: str, argument: Node, dof: int) -> _Polynomial:
    slopes = [_slope(argument, angle) for angle in ANGLES[:dof]]
    if any(slope.denominator != 1 for slope in slopes):
        raise InputError("it is not 2π-periodic; use whole multiples of the angles")
    k, phase = tuple(map(int, slopes)), argument
    for angle in ANGLES:
        phase = _substitute(phase, angle, Fraction(0))
    cos, sin = Fraction(1), Fraction(0)
    if rational_value(phase) != 0:
        cos, sin = _constant(Call("cos", (phase,))), _constant(Call("sin", (phase,)))
    if name == "sin":
        return _collect([("sin", k, cos), ("cos", k, sin)])
    return _collect([("cos", k, cos), ("sin", k, -sin)])


def _expand(node: Node, dof: int) -> _Polynomial:
    one: _Polynomial = {("cos", (0,) * dof): Fraction(1)}
    match node:
        case _ if _is_constant(node):
            return _collect([("cos", (0,) * dof, _constant(node))])
        case Call("sin" | "cos" as name, (argument,)):
            return _wave(name, argument, dof)
        case Call("+", terms):
            return _collect([(*key, c) for t in terms for key, c in _expand(t, dof).items()])
        case Call("neg", (inner,)):
            return {key: -c for key, c in _expand(inner, dof).items()}
        case Call("*", factors):
            return reduce(_multiply, (_expand(factor, dof) for factor in factors))
        case Call("^", (base, power)) if (n := rational_value(power)) in range(MAX_TERMS):
            return reduce(_multiply, [_expand(base, dof)] * int(n or 0), one)
    raise InputError("the angles may appear only in sums, products and powers of sin and cos")


def _polynomial(text: str, name: str, dof: int, gamma: Exact) -> _Polynomial:
    try:
        tree = _substitute(parse(text), "gamma", parse(gamma.text))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if dof == 1 and "z" in names_in(tree):
        raise InputError(f"{name} {quoted(text)} uses z, but a 2D map has only the angle x")
    try:
        return _expand(tree, dof)
    except InputError as error:
        angles = " and ".join(ANGLES[:dof])
        raise InputError(
            f"{name} {quoted(text)} is not a trigonometric polynomial in {angles}: {error}"
        ) from None


def _derivative(f: _Polynomial, axis: int) -> _Polynomial:
    return _collect(
        [
            ("sin", k, -k[axis] * c) if wave == "cos" else ("cos", k, k[axis] * c)
            for (wave, k), c in f.items()
        ]
    )


@lru_cache(maxsize=256)
def fourier_terms(
    force: tuple[str, ...] | None, potential: str | None, dof: int, gamma: Exact
) -> tuple[Term, ...]:
    """The terms of V, given either one formula per component or W with V = ∇W."""
    if potential is not None:
        w = _polynomial(potential, "potential", dof, gamma)
        components = [_derivative(w, axis) for axis in range(dof)]
    else:
        components = [_polynomial(text, "force", dof, gamma) for text in force or ()]
    return tuple(
        Term(k, *(tuple(exact(f.get((wave, k), 0)) for f in components) for wave in ("cos", "sin")))
        for k in sorted({k for f in components for _, k in f})
    )
