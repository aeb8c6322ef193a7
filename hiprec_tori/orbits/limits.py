"""What an orbit costs in memory, and how many digits are spent on it unasked."""

from hiprec_tori.balls.precision import bits_for
from hiprec_tori.orbits.rotation import Rotation
from hiprec_tori.resources import require_memory

_DIGIT_BUDGET = 6_000_000
_MOST_DIGITS = 5000
_INTERPRETER = 75 * 2**20
# Numbers held per point at the peak, by degrees of freedom.
_FLOATS = {1: 24, 2: 70}
_SEARCH_FLOATS = {1: 90, 2: 270}
_BALLS = {1: 3, 2: 6}
_BALLS_WITH_JACOBIAN = {1: 14, 2: 44}


def affordable_digits(rotation: Rotation) -> int:
    """The decimal places to which a thin tongue or a small residue is pursued by default."""
    return min(_MOST_DIGITS, max(50, _DIGIT_BUDGET // (rotation.q * rotation.dof**2)))


def orbit_memory(rotation: Rotation, digits: float, jacobian: bool) -> float:
    """Peak bytes at this working precision; ``jacobian`` if the linear algebra is in balls too.

    No digits stand for Greene's search, which holds several orbits at once in float64.
    """
    if not digits:
        return _INTERPRETER + rotation.q * 8 * _SEARCH_FLOATS[rotation.dof]
    balls = (_BALLS_WITH_JACOBIAN if jacobian else _BALLS)[rotation.dof]
    ball = 100 + bits_for(digits) / 8
    return _INTERPRETER + rotation.q * (8 * _FLOATS[rotation.dof] + balls * ball)


def require_orbit_memory(rotation: Rotation, digits: float, jacobian: bool) -> None:
    """Refuse an orbit that does not fit."""
    require_memory(
        orbit_memory(rotation, digits, jacobian),
        f"an orbit of period {rotation.q}" + f" at {digits:.0f} working digits" * bool(digits),
        "choose a rotation of shorter period, or fewer digits",
    )
