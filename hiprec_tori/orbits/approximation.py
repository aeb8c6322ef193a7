"""The rational approximants of a frequency, and its Diophantine constant."""

from itertools import islice
from typing import Any

from hiprec_tori.balls.precision import DEFAULT_DIGITS, check_digits
from hiprec_tori.errors import InputError, check_integer
from hiprec_tori.model.approximants import Term, expansion
from hiprec_tori.model.diophantine import diophantine_constant
from hiprec_tori.model.exact import Exact, exact, exact_vector
from hiprec_tori.model.frequencies import frequency
from hiprec_tori.model.problem import Problem
from hiprec_tori.orbits.results import Approximants

MAX_COUNT = 20_000
MAX_MODE = 10**100
_LONGEST_DIGITS = 4000  # Python refuses to write longer integers as JSON


def _vector(omega: Any) -> tuple[Exact, ...]:
    """Unlike the frequency of a torus, this one may be rational or resonant."""
    if isinstance(omega, Problem):
        return omega.omega
    if isinstance(omega, str) and omega.strip().lower().startswith(("omega", "ω")):
        return frequency(omega)
    vector = exact_vector(omega, "omega")
    if len(vector) not in (1, 2):
        raise InputError(f"omega has {len(vector)} components; give 1 or 2")
    return vector


def _mode_limit(value: Any) -> int:
    whole = exact(value, "max_mode").rational
    if whole is None or whole.denominator != 1 or not 1 <= whole <= MAX_MODE:
        raise InputError("max_mode must be a whole number between 1 and 1e100")
    return int(whole)


def approximants(
    omega: Any = "golden",
    *,
    count: int = 15,
    max_mode: Any = None,
    tau: Any = None,
    digits: int = DEFAULT_DIGITS,
) -> Approximants:
    """The first ``count`` continued-fraction or Jacobi–Perron approximants of ``omega``.

    Every integer part is proved; a rational or resonant frequency may have fewer approximants.
    With ``max_mode``, the result also encloses the largest ν for which |m·ω + m₀| ≥ ν/|m|^τ holds
    for all 0 < |m| ≤ ``max_mode``. ``tau`` defaults to the number of components.
    """
    vector = _vector(omega)
    count, digits = check_integer(count, "count", 1, MAX_COUNT), check_digits(digits)
    settings: dict[str, Any] = {"count": count}
    constant = mode = None
    if max_mode is not None:
        limit, exponent = _mode_limit(max_mode), exact(len(vector) if tau is None else tau, "tau")
        if not 1 <= float(exponent) <= 100:
            raise InputError(f"tau must lie between 1 and 100, not {exponent}")
        settings |= {"max_mode": limit, "tau": exponent, "digits": digits}
        constant, mode = diophantine_constant(vector, limit, exponent, digits)
    elif tau is not None:
        raise InputError("tau is the exponent of the Diophantine check; give max_mode too")
    terms: list[Term] = []
    longest = 10**_LONGEST_DIGITS
    for term in islice(expansion(vector), count + 1):
        if max(map(abs, term.approximant)) >= longest:
            raise InputError(
                f"approximant {len(terms)} has over {_LONGEST_DIGITS} digits; lower count"
            )
        terms.append(term)
    return Approximants(
        problem=None,
        settings=settings,
        omega=vector,
        quotients=tuple(term.quotients for term in terms),
        approximants=tuple(term.approximant for term in terms[1:] or terms),
        constant=constant,
        mode=mode,
    )
