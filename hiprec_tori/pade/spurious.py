"""Which poles of an approximant are no singularities of the function. A judgement, not a proof."""

from flint import acb, arb

from hiprec_tori.pade.polynomials import Poly, evaluate

DOUBLET = "a zero cancels it"
ZERO = "a zero of the function"

# Distances are in units of the local spacing of the poles over 2π, and at most |z|/N. On a natural
# boundary every pole has a zero for a neighbour: closer for a continuous function than for its
# logarithmic derivative, which is unbounded there.
_CANCELLING = {False: 1e-3, True: 3e-2}
_PERSISTING = 1e-2
_WHOLE = 1e-3


def is_zero_of_function(exponent: acb) -> bool:
    """Whether a pole of f′/f has a positive whole residue, so that f vanishes there."""
    whole = (exponent.real.mid() + 0.5).mid().floor()
    return bool(whole >= 1 and abs(exponent.mid() - whole) < _WHOLE)


def is_cancelled(gap: arb, log: bool) -> bool:
    """Whether a zero this many units away makes a pole half of a Froissart doublet."""
    return bool(gap < _CANCELLING[log])


def persists(pole: acb, unit: arb, earlier: Poly | None) -> bool:
    """Whether the denominator of a lower approximant has a root here too, by Newton's estimate.

    A weak true pole has a zero close by, as a doublet does, but it stays put.
    """
    if earlier is None:
        return False
    (value,), (slope,) = evaluate([earlier, earlier.derivative()], [pole])
    return bool(abs(value) < _PERSISTING * unit * abs(slope))
