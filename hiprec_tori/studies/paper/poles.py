"""The paper's figures of Padé poles, and its two tables of annuli."""

import re
from collections.abc import Iterator

from hiprec_tori.model.problem import Problem
from hiprec_tori.pade.results import Poles
from hiprec_tori.studies.paper.frame import NEW, Item, Picture, Run, against_printed, against_range
from hiprec_tori.studies.poles import find_poles
from hiprec_tori.studies.results import Comparison

Rows = Iterator[Comparison | Picture]

_DIGITS = 6  # of each pole: more than a figure or an annulus can show
_QUICK_ORDERS = {512: 96, 256: 64, 128: 24, 85: 16}

_TWO_HARMONICS = "sin(x)+sin(3*x)/3"
_TWO_HARMONICS_4D = "sin(x)+sin(3*x)/3+gamma*sin(x-z),sin(z)+sin(3*z)/3-gamma*sin(x-z)"
_KINDS = {"symplectic": "1,1", "mixed": "1,0.8", "dissipative": "0.8,0.7"}

# The printed annuli, for the three kinds in that order.
_BY_FREQUENCY = {
    "omega_s": ((0.48, 0.50), (0.54, 0.59), (0.64, 0.74)),
    "omega_u": ((0.48, 0.51), (0.46, 0.50), (0.65, 0.69)),
    "omega_tau": ((0.48, 0.51), (0.47, 0.53), (0.59, 0.64)),
    "omega_g": ((0.52, 0.56), (0.65, 0.70), (0.67, 0.76)),
    "omega_a": ((0.45, 0.48), (0.44, 0.48), (0.63, 0.69)),
    "omega_c": ((0.37, 0.40), (0.49, 0.53), (0.64, 0.69)),
}
_BY_COUPLING = {
    "0.0001": ((0.57, 0.64), (0.57, 0.71), (0.64, 0.78)),
    "0.0005": ((0.56, 0.62), (0.56, 0.68), (0.64, 0.78)),
    "0.001": ((0.56, 0.58), (0.56, 0.64), (0.64, 0.78)),
    "0.005": ((0.50, 0.52), (0.55, 0.59), (0.64, 0.74)),
    "0.01": ((0.48, 0.50), (0.54, 0.59), (0.64, 0.73)),
    "0.05": ((0.43, 0.45), (0.45, 0.52), (0.61, 0.66)),
    "0.1": ((0.40, 0.43), (0.40, 0.50), (0.57, 0.63)),
    "0.25": ((0.32, 0.38), (0.33, 0.40), (0.46, 0.54)),
    "0.5": ((0.21, 0.29), (0.26, 0.31), (0.35, 0.44)),
}


def _poles(
    run: Run, omega: str, lam: str, order: int, *, gamma: str = "0.01", force: str | None = None
) -> Poles:
    """2D poles are certified. In 4D estimated bounds give the same picture in far less time."""
    problem = Problem(omega, lam=lam, gamma=gamma, force=force)
    if run.quick:
        order = _QUICK_ORDERS[order] if problem.dof == 1 or order < 256 else 28
    bounds = "certified" if problem.dof == 1 else "estimated"
    return run.cached(
        _name("poles", omega, lam, gamma, "two" if force else "one", str(order)),
        lambda: find_poles(
            problem, order=order, digits=_DIGITS, bounds=bounds, progress=run.progress
        ),
    )


def _name(*parts: str) -> str:
    return re.sub("[,_]", "-", "-".join(parts))


def _order(poles: Poles) -> str:
    return f"order {poles.settings['order']}"


def _annulus(quantity: str, poles: Poles) -> Comparison:
    return Comparison(quantity, "", "{:.3f}–{:.3f}".format(*poles.annulus), NEW, _order(poles))


def golden(run: Run) -> Rows:
    """The golden mean at λ = 0.8."""
    poles = _poles(run, "golden", "0.8", 512)
    yield against_printed("threshold", "0.973", poles.threshold, note=_order(poles))
    yield against_printed("radius of convergence", "0.973", poles.radius, note=_order(poles))
    yield Picture("0.8", poles)


def circles(run: Run) -> Rows:
    """The four circles that the paper draws through the crossing of the positive axis."""
    for omega, lam, force, printed in (
        ("spiral", "0.9", None, "0.73"),
        ("spiral", "0.8", None, "0.758"),
        ("golden", "0.8", _TWO_HARMONICS, "0.337"),
        ("spiral", "0.8", _TWO_HARMONICS, "0.189"),
    ):
        poles = _poles(run, omega, lam, 256 if force else 512, force=force)
        quantity = f"threshold, {omega}, λ = {lam}" + ", two harmonics" * bool(force)
        yield against_printed(quantity, printed, poles.threshold, note=_order(poles))
        yield Picture(_name(omega, lam, "two" if force else "one"), poles)


def two_harmonics(run: Run) -> Rows:
    """The paper does not list its values of λ; these span the range."""
    for omega in ("golden", "spiral"):
        for lam in ("0.8",) if run.quick else ("0.5", "0.8", "0.9", "1"):
            poles = _poles(run, omega, lam, 256, force=_TWO_HARMONICS)
            quantity = f"threshold, {omega}, λ = {lam}"
            yield Comparison(quantity, "", str(poles.threshold), NEW, _order(poles))
            yield Picture(_name(omega, lam), poles)


def spiral_vector(run: Run) -> Rows:
    """ω_s in the three kinds, with the root test, and in the conformally symplectic case."""
    for (kind, lam), printed in zip(_KINDS.items(), _BY_FREQUENCY["omega_s"], strict=True):
        poles = _poles(run, "omega_s", lam, 128)
        yield against_range(f"annulus, {kind}", printed, poles.annulus, note=_order(poles))
        yield Picture(kind, poles)
    poles = _poles(run, "omega_s", "0.8,0.8", 128)
    yield _annulus("annulus, conformally symplectic", poles)
    yield Picture("conformally-symplectic", poles)


def highest_order(run: Run) -> Rows:
    """The two panels that the paper also draws at order 256."""
    for lam in ("0.8,0.7", "0.8,0.8"):
        poles = _poles(run, "omega_s", lam, 256)
        yield _annulus(f"annulus, λ = {lam}", poles)
        yield Picture(_name(lam), poles)


def two_harmonics_4d(run: Run) -> Rows:
    """ω_s with two harmonics in each force."""
    for lam in ("0.8,0.7",) if run.quick else ("1,1", "1,0.8", "0.8,0.8", "0.8,0.7"):
        poles = _poles(run, "omega_s", lam, 85, force=_TWO_HARMONICS_4D)
        yield _annulus(f"annulus, λ = {lam}", poles)
        yield Picture(_name(lam), poles)


def by_frequency(run: Run) -> Rows:
    """The table of annuli for the six frequency vectors."""
    for omega in ("omega_s", "omega_g") if run.quick else _BY_FREQUENCY:
        for (kind, lam), printed in zip(_KINDS.items(), _BY_FREQUENCY[omega], strict=True):
            poles = _poles(run, omega, lam, 128)
            yield against_range(f"{omega}, {kind}", printed, poles.annulus, note=_order(poles))
            if (omega, kind) == ("omega_tau", "mixed"):
                annulus = _poles(run, omega, "0.8,1", 128).annulus
                note = "λ₂ = 1 is how the paper's text defines the mixed map"
                yield against_range(f"{omega}, mixed with λ = 0.8, 1", printed, annulus, note=note)


def by_coupling(run: Run) -> Rows:
    """The table of annuli for ω_s as γ varies."""
    for gamma in ("0.01", "0.5") if run.quick else _BY_COUPLING:
        for (kind, lam), printed in zip(_KINDS.items(), _BY_COUPLING[gamma], strict=True):
            poles = _poles(run, "omega_s", lam, 128, gamma=gamma)
            yield against_range(f"γ = {gamma}, {kind}", printed, poles.annulus, note=_order(poles))


ITEMS = (
    Item("poles-golden", "Figure: poles and root test for the golden mean", golden),
    Item("poles-circles", "Figure: poles for 1/s, and for two harmonics", circles),
    Item("poles-lambda", "Figure: poles for two harmonics as λ varies", two_harmonics),
    Item("poles-4d", "Figures: 4D poles and root test for ω_s", spiral_vector),
    Item("poles-4d-harmonics", "Figure: 4D poles for two harmonics", two_harmonics_4d),
    Item("annuli-frequencies", "Table: annuli of poles for six frequency vectors", by_frequency),
    Item("annuli-couplings", "Table: annuli of poles as the coupling varies", by_coupling),
    Item("poles-4d-256", "Figures: 4D poles for ω_s at order 256", highest_order),
)
