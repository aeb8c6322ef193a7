"""The paper's Sobolev tables and figures, and the thresholds that it leaves open."""

from collections.abc import Iterator, Sequence

import numpy as np

from hiprec_tori.model.problem import Problem
from hiprec_tori.newton.continuation import continue_torus
from hiprec_tori.newton.results import STOPS, Continuation, SobolevThreshold, norm_labels
from hiprec_tori.newton.sobolev import sobolev_threshold
from hiprec_tori.studies.paper.frame import (
    FAILED,
    Item,
    Picture,
    Run,
    against_printed,
    against_range,
)
from hiprec_tori.studies.results import Comparison

# ε and ‖u‖₂ as printed, for ω = 1/s and λ = 0.8.
ONE_HARMONIC = """
    0.1 0.040      0.3 0.169      0.5 0.968      0.6 2.082      0.62 2.405     0.68 3.664
    0.72 5.566     0.75 31.638    0.751 35.510   0.754 54.069   0.756 82.410   0.757 117.512
"""
TWO_HARMONICS = """
    0.01 0.018     0.02 0.063     0.05 0.377     0.09 1.235     0.13 2.671     0.16 4.218
    0.18 11.59     0.183 18.198   0.186 32.664   0.188 56.853   0.1881 58.969  0.1882 61.253
    0.1883 113.47
"""
# ε, ‖u‖∥, ‖v‖∥, ‖u‖⊥ and ‖v‖⊥ as printed, for ω_s, λ = (0.8, 0.8) and γ = 0.01.
FOUR_DIMENSIONS = """
    0.05 0.056 0.453 0.304 0.083            0.10 0.117 0.907 0.635 0.168
    0.15 0.204 1.371 1.107 0.254            0.20 0.355 1.890 1.921 0.351
    0.25 0.607 2.608 3.281 0.485            0.30 0.991 3.815 5.360 0.709
    0.35 1.538 5.901 8.314 1.097            0.40 2.278 9.285 12.311 1.726
    0.45 3.247 14.433 17.537 2.687          0.50 4.505 22.041 24.203 4.142
    0.55 6.396 34.398 32.564 6.813          0.60 11.866 66.153 43.077 15.186
    0.65 84.682 226.140 64.864 60.968       0.65625 134.608 296.754 76.873 83.737
"""
_ERRATA = {
    "0.757": "misprint: the other 11 norms of this column agree",
    "0.1883": "misprint: the three rows above it, 0.0001 apart, rise by about 2.2 each",
}
# Name, force, table, and the threshold that the paper calls consistent with it.
_PLANAR = (
    ("one-harmonic", "sin(x)", ONE_HARMONIC, "0.758"),
    ("two-harmonics", "sin(x)+sin(3*x)/3", TWO_HARMONICS, "0.189"),
)
# Name, λ, and the annulus of Padé poles for ω_s and γ = 0.01.
_KINDS = (
    ("conformal", "0.8,0.8", (0.64, 0.71)),
    ("symplectic", "1,1", (0.48, 0.50)),
    ("mixed", "1,0.8", (0.54, 0.59)),
    ("dissipative", "0.8,0.7", (0.64, 0.74)),
)
_QUICK_GRID = 2**14
_QUICK_LAST_4D = 0.5


def printed_rows(table: str, dof: int) -> list[Sequence[str]]:
    """The rows of one of the tables above: ε, then the norms."""
    words, width = table.split(), 1 + dof * dof
    return [words[n : n + width] for n in range(0, len(words), width)]


def compare_rows(
    name: str, family: Continuation, rows: list[Sequence[str]]
) -> Iterator[Comparison]:
    """Each printed norm beside ours."""
    dof, path = family.problem.dof, family.path
    labels = np.reshape(norm_labels(dof, 2), (dof, dof)).T.ravel()  # the paper's column order
    for epsilon, *printed in rows:
        (found,) = np.nonzero(path.epsilon == float(epsilon))
        if not found.size:
            yield Comparison(f"{name}, ε = {epsilon}", "", "", FAILED, STOPS[family.stop])
            continue
        for label, paper, ours in zip(labels, printed, path.norms[found[0], 0].T.flat, strict=True):
            quantity = f"{name}, ε = {epsilon}: {label}"
            yield against_printed(quantity, paper, float(ours), erratum=_ERRATA.get(epsilon, ""))


def _family(run: Run, name: str, problem: Problem, rows: list[Sequence[str]]) -> Continuation:
    epsilon = [row[0] for row in rows]
    return run.cached(
        f"sobolev-table-{name}",
        lambda: continue_torus(problem, epsilon=epsilon, progress=run.progress),
    )


def _threshold(run: Run, name: str, problem: Problem) -> SobolevThreshold:
    most = _QUICK_GRID * problem.dof**2 if run.quick else None
    return run.cached(
        f"sobolev-threshold-{name}",
        lambda: sobolev_threshold(problem, max_grid=most, progress=run.progress),
    )


def _planar(run: Run) -> Iterator[Comparison | Picture]:
    for name, force, table, printed in _PLANAR:
        problem, rows = Problem("spiral", lam="0.8", force=force), printed_rows(table, 1)
        family = _family(run, name, problem, rows)
        yield from compare_rows(name, family, rows)
        yield Picture(f"{name}-table", family)
        threshold = _threshold(run, name, problem)
        note = f"the paper reads it off a plot of poles; a torus is found at ε = {threshold.floor}"
        yield against_printed(f"{name}: threshold", printed, threshold.estimate, note=note)
        yield Picture(name, threshold)


def _spatial(run: Run) -> Iterator[Comparison | Picture]:
    rows = printed_rows(FOUR_DIMENSIONS, 2)
    rows = [row for row in rows if not run.quick or float(row[0]) <= _QUICK_LAST_4D]
    family = _family(run, "4d", Problem("omega_s", lam="0.8"), rows)
    yield from compare_rows("4D", family, rows)
    yield Picture("table", family)


def _spatial_thresholds(run: Run) -> Iterator[Comparison | Picture]:
    for name, lam, annulus in _KINDS:
        threshold = _threshold(run, name, Problem("omega_s", lam=lam))
        estimate = threshold.estimate
        note = (
            f"the paper's range is its annulus of Padé poles; a torus is found at "
            f"ε = {threshold.floor}, and the norms point to {estimate}"
        )
        ours = estimate.lower, estimate.upper
        yield against_range(f"{name}, λ = ({lam}): threshold", annulus, ours, note=note)
        yield Picture(name, threshold)


ITEMS = (
    Item("sobolev-2d", "Sobolev norms of the 2D map for ω = 1/s, λ = 0.8", _planar),
    Item("sobolev-4d", "Sobolev norms of the 4D map for ω_s, λ = (0.8, 0.8)", _spatial),
    Item("sobolev-4d-thresholds", "Sobolev thresholds for ω_s, γ = 0.01", _spatial_thresholds),
)
