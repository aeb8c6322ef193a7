import math
import random

import mpmath
import pytest
from flint import arb
from orbits.orbit_oracle import holds

from hiprec_tori import InputError, StandardMap, arnold_tongue, periodic_orbit, to_mpmath

DAMPED = StandardMap(lam="0.8")


def test_period_one_in_closed_form():
    model = StandardMap(lam="0.8", force="sin(x)+sin(3*x)/3")
    ((low, high),) = arnold_tongue(model, rotation="1/1", epsilon="0.3").sections[0].drift
    with mpmath.workdps(100):
        centre, reach = 2 * mpmath.pi / 5, mpmath.sqrt(2) / 5
        assert holds(low, centre - reach) and holds(high, centre + reach)
    assert high.rad() < 1e-60


@pytest.mark.parametrize(("p", "q"), [(1, 2), (2, 5), (12, 37)])
def test_the_width_scales_as_epsilon_to_the_period(p, q):
    tongue = arnold_tongue(DAMPED, rotation=(p, q), epsilon="0.0001,0.001", digits=10)
    (thin,), (thick,) = (section.log_width() for section in tongue.sections)
    assert thick - thin == pytest.approx(q, abs=1e-3)
    assert tongue.sections[0].width[0].rel_accuracy_bits() > 40


def test_edges_hold_a_finer_result():
    coarse, fine = (
        arnold_tongue(DAMPED, rotation="3/8", epsilon="0.9", digits=n).sections[0] for n in (25, 90)
    )
    with mpmath.workdps(120):
        assert all(map(holds, coarse.drift[0], to_mpmath(fine.drift[0])))


@pytest.mark.parametrize(("lam", "gamma"), [("0.8,0.8", "0.01"), ("1,0.7", "0")])
def test_a_4d_region_holds_the_drifts_of_random_phases(lam, gamma):
    model, options = StandardMap(lam=lam, gamma=gamma), {"rotation": "3/9,7/9", "epsilon": "0.4"}
    section = arnold_tongue(model, digits=12, **options).sections[0]
    generator = random.Random(0)
    phases = [[generator.uniform(0, math.tau) for _ in "xz"] for _ in range(25)]
    drifts = [periodic_orbit(model, phase=phase, digits=10, **options).drift for phase in phases]
    for (low, high), values in zip(section.drift, zip(*drifts, strict=True), strict=True):
        shares = [float((mu - low) / (high - low)) for mu in values]
        assert 0 <= min(shares) < 0.2 and 0.8 < max(shares) <= 1


def test_ranges_and_the_tip_of_the_tongue():
    for text in ("0:0.3:4", "0:0.3:0.1"):
        sections = arnold_tongue(DAMPED, rotation="1/2", epsilon=text, digits=10).sections
        assert [str(s.epsilon) for s in sections] == ["0", "0.1", "0.2", "0.3"]
    assert all(edge.overlaps(arb.pi() / 5) for edge in sections[0].drift[0])


@pytest.mark.parametrize("epsilon", ["1:0", "0:1:0", "0:1:2:3", "0:1:1e9", "0:x", "-1:1"])
def test_bad_ranges(epsilon):
    with pytest.raises(InputError, match="epsilon"):
        arnold_tongue(DAMPED, rotation="1/2", epsilon=epsilon)
