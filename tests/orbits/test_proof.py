import numpy as np
import pytest
from flint import arb, arb_poly

from hiprec_tori import StandardMap, periodic_orbit
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.exact import exact
from hiprec_tori.orbits.continuation import Family
from hiprec_tori.orbits.proof import (
    _gram_band,
    curvature_bound,
    inverse_bound,
    least_eigenvalue_bound,
    prove,
)
from hiprec_tori.orbits.refinement import Equations
from hiprec_tori.orbits.rotation import parse_rotation
from hiprec_tori.orbits.spectrum import enclose_roots


@pytest.fixture(autouse=True)
def bits():
    with precision(256):
        yield


def solved(lam, rotation, epsilon="0.6"):
    equations = Equations(StandardMap(lam=lam), parse_rotation(rotation), exact(epsilon))
    phase = np.ones(equations.rotation.dof)
    sketch = Family(equations.model, equations.rotation).at(float(epsilon), phase)
    target = phase.astype(object) * arb(1)
    return equations, equations.refine(sketch, target), target


def dense_rows(diagonal, lam):
    """The q·d linearised equations in (u, ν), built entry by entry."""
    q, d = diagonal.shape[:2]
    matrix = np.zeros((q, d, q + 1, d))
    for n in range(q):
        matrix[n, :, (n + 1) % q] += np.eye(d)
        matrix[n, :, n] -= diagonal[n].astype(float)
        matrix[n, :, (n - 1) % q] += np.diag(lam.astype(float))
        matrix[n, :, q] = -np.eye(d)
    return matrix.reshape(q * d, -1)


ORBITS = [("0.8", "34/55"), ("1", "2/5"), ("0.8,0.7", "12/37,28/37")]


@pytest.mark.parametrize(("lam", "rotation"), ORBITS)
def test_a_perturbed_orbit_is_refused_or_given_a_ball_that_reaches_the_true_one(lam, rotation):
    equations, orbit, target = solved(lam, rotation)
    assert prove(equations, orbit.u, orbit.nu, "phase", target) < 1e-50
    for size, provable in ((0.1, False), (1e-30, True)):
        u = orbit.u.copy()
        u[3, 0] += size
        radius = prove(equations, u, orbit.nu, "phase", target)
        assert radius > size if provable else radius is None
    assert prove(equations, orbit.u, orbit.nu + 0.1, "phase", target) is None
    assert prove(equations, orbit.u, orbit.nu, "phase", target + 1) is None


def test_a_drift_just_outside_a_thin_tongue_is_refused_despite_a_tiny_residual():
    equations, orbit, _ = solved("0.8", "34/55", "0.2")
    assert prove(equations, orbit.u, orbit.nu, "drift", orbit.nu + arb("1e-30")) is None


def test_a_degenerate_orbit_is_refused():
    equations, orbit, _ = solved("1", "34/55", "0")
    assert prove(equations, orbit.u, orbit.nu, "drift", orbit.nu) is None


def test_too_few_digits_are_reported_as_no_proof():
    orbit = periodic_orbit(
        StandardMap(), rotation="144/233", epsilon="0.8", prove=True, working_digits=50
    )
    assert not orbit.proved and "proof failed" in orbit.note


@pytest.mark.parametrize(("lam", "rotation"), ORBITS)
@pytest.mark.parametrize("gauge", ["phase", "drift", "pin"])
def test_the_bound_on_the_inverse_is_one(lam, rotation, gauge):
    equations, orbit, _ = solved(lam, rotation, "0.68")
    diagonal, factors = equations.evaluate(orbit.u, orbit.nu, True).diagonal, equations.lam()
    q, d = orbit.u.shape
    weights = {"phase": [1 / q] * q + [0], "drift": [0] * q + [1]}
    weights["pin"] = [-2, 1] + [0] * (q - 3) + [1, 0]
    matrix = np.vstack([dense_rows(diagonal, factors), np.kron(weights[gauge], np.eye(d))])
    true = np.linalg.norm(np.linalg.inv(matrix), np.inf)
    assert 0.99 * true <= float(inverse_bound(diagonal, factors, gauge)) < 1e12 * true


def test_the_cholesky_bound_is_sharp_and_never_too_high():
    equations, orbit, _ = solved(*ORBITS[2])
    diagonal, lam = equations.evaluate(orbit.u, orbit.nu, True).diagonal, equations.lam()
    least = np.linalg.svd(dense_rows(diagonal, lam)[2:, 2:-2], compute_uv=False)[-1] ** 2
    band = _gram_band(diagonal, lam)
    assert 0.998 * least < least_eigenvalue_bound(band, arb(0.999 * least)) < least
    assert least_eigenvalue_bound(band, arb(1.001 * least)) == 0


def test_the_curvature_bound_covers_the_second_derivative():
    model = StandardMap(force="sin(x)+sin(3*x)/3")
    bound = float(curvature_bound(Equations(model, parse_rotation("1/2"), exact("0.5"))))
    x = np.linspace(0, 7, 999)
    assert 1 <= bound / np.abs(0.5 * (np.sin(x) + 3 * np.sin(3 * x))).max() < 1.5


@pytest.mark.parametrize(
    "roots", [("1", "1", "1e-300", "2e-300"), ("1", "1", "1", "1"), ("-3e50", "1e-9", "0.3", "7")]
)
def test_clustered_and_far_spread_roots_are_enclosed(roots):
    exact_roots = [arb(root) for root in roots]
    found = enclose_roots(arb_poly.from_roots(exact_roots).coeffs())
    for root in exact_roots:
        holders = [z for z in found if z.overlaps(root)]
        assert holders and all(z.rad() < 1e-12 * abs(root) for z in holders)
