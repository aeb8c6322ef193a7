import random

import mpmath
import pytest
from orbits.orbit_oracle import advance, holds, jacobian

from hiprec_tori import ComputationError, InputError, StandardMap, iterate


@pytest.mark.parametrize("seed", range(8))
def test_balls_hold_the_true_orbit_and_are_narrow(seed):
    generator = random.Random(seed)
    dof, steps = 1 + seed % 2, generator.randint(1, 150)
    lam = [generator.choice(["1", "0.8", "0.35"]) for _ in range(dof)]
    epsilon, *start = (f"{generator.uniform(0, 4):.3f}" for _ in range(2 * dof + 1))
    result = iterate(
        StandardMap(lam=lam), epsilon=epsilon, drift="0.3", start=start, steps=steps, digits=25
    )
    with mpmath.workdps(900):
        start, parameters = list(map(mpmath.mpf, start)), (lam, [mpmath.mpf("0.3")] * dof, epsilon)
        end, slopes = advance(start, steps, *parameters), jacobian(start, steps, *parameters)
        assert all(map(holds, result.point, end))
        assert holds(result.rotation[0], (end[1] - start[1]) / (2 * mpmath.pi * steps))
        for i, row in enumerate(result.jacobian):
            for j, entry in enumerate(row):
                assert abs(float(entry) - slopes[i, j]) <= 1e-14 * mpmath.norm(slopes)
    assert all(x.rad() < 1e-25 for x in result.point)


def test_a_regular_orbit_loses_few_digits_in_many_steps():
    result = iterate(StandardMap(), epsilon="0.3", start="3.9,0", steps=5000, working_digits=50)
    with mpmath.workdps(90):
        end = advance([mpmath.mpf("3.9"), mpmath.mpf(0)], 5000, ["1"], [0], "0.3")
        assert all(map(holds, result.point, end))
    assert result.point[1].rad() < 1e-20


def test_a_ball_start_encloses_the_images_of_its_ends():
    result = iterate(StandardMap(), epsilon="0.9", start=["1", "ball(2, 1e-6)"], steps=12)
    with mpmath.workdps(50):
        for x in ("1.999999", "2.000001"):
            end = advance([mpmath.mpf(1), mpmath.mpf(x)], 12, ["1"], [0], "0.9")
            assert all(map(holds, result.point, end))


def test_chaos_is_reported():
    options = {"epsilon": 8, "start": "1,2"}
    with pytest.raises(ComputationError, match="no digit is left"):
        iterate(StandardMap(), steps=500, working_digits=20, **options)
    with pytest.raises(ComputationError, match="chaotic"):
        iterate(StandardMap(), steps=10**6, **options)


@pytest.mark.parametrize("options", [{"start": "1,2,3"}, {"start": "1,2", "steps": 0}])
def test_bad_settings(options):
    with pytest.raises(InputError):
        iterate(StandardMap(), epsilon=1, **options)
