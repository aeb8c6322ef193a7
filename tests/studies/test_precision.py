import math

import mpmath
import pytest

import hiprec_tori as ht
from hiprec_tori.studies.precision import least_precision

PROBLEM = ht.Problem(lam="0.8")


@pytest.mark.parametrize("tried", [[20], [20, 40, 60], [500]])
@pytest.mark.parametrize(
    "score",
    [
        lambda w: max(0, w - 83.5),
        lambda w: max(0, w // 8 * 8 - 31),
        lambda w: 0.3 * w,
        lambda w: (w >= 137) * 50,
    ],
)
def test_the_search_finds_the_least_precision(score, tried):
    assert least_precision(score, 10, tried) == next(w for w in range(16, 999) if score(w) >= 10)


def test_the_search_gives_up_on_a_plateau():
    assert least_precision(lambda w: min(w, 5), 10, [20]) is None


def test_series_digits_are_those_of_separate_runs(cli, tmp_path):
    arguments = ("--lambda", "0.8", "--order", "8,16", "--working-digits", "30, 20", "--digits", 15)
    found = cli("precision", "series", *arguments, "--json", "--plot", tmp_path / "p.png").json
    trials = found["trials"]
    assert [(t["order"], t["working_digits"]) for t in trials] == [
        (n, w) for n in (8, 16) for w in (20, 30)
    ]
    assert all(t["certified"] <= t["right"] <= t["working_digits"] + 1 for t in trials)
    assert all(t["working_digits"] - 6 <= t["right"] >= t["estimated"] for t in trials)
    least = found["least"][-1]["certified"]
    enough, short = (
        ht.lindstedt_series(PROBLEM, order=16, working_digits=w).digits for w in (least, least - 1)
    )
    assert enough >= 15 > short


def test_pole_moves_match_those_of_mpmath():
    study = ht.precision_study(PROBLEM, order=16, working_digits=[20], bounds="estimated")
    (trial,), (need,) = study.trials, study.least
    assert trial.certified is None and len(trial.log10_errors) == len(need.poles) > 4
    rough = ht.lindstedt_series(PROBLEM, order=16, working_digits=20, bounds="estimated")
    truth = next(p for p in ht.find_poles(PROBLEM, order=16).pade if not p.spurious)
    with mpmath.workdps(60):
        z = ht.to_mpmath(truth.location)
        _, denominator = mpmath.pade(ht.to_mpmath(rough.hull[0]), 8, 8)
        roots = mpmath.polyroots(denominator[::-1], maxsteps=200, extraprec=200)
        move = min(abs(root - z) for root in roots) / abs(z)
    assert trial.log10_errors[0] == pytest.approx(math.log10(move), abs=0.01)
    assert trial.right == math.floor(-trial.log10_errors.max())
    assert "largest move" in str(study) and len(ht.plot(study).axes) == 2


def test_an_approximant_of_lower_degrees_certifies_nothing():
    (trial,) = ht.precision_study(PROBLEM, order=40, working_digits=[16], digits=1).trials
    assert trial.certified == 0 and "certified run reached only" in trial.note and trial.right > 5


def test_a_torus_is_never_called_certified(cli):
    arguments = ("--epsilon", "0.1", "--working-digits", "16,30", "--digits", 12, "--json")
    trials = cli("precision", "torus", *arguments).json["trials"]
    assert [t["certified"] for t in trials] == [None, None]
    assert 12 <= trials[0]["right"] <= 17 and trials[1]["right"] >= trials[1]["estimated"] >= 24


def test_an_orbit_is_certified_by_its_proof(cli):
    arguments = ("--rotation", "3/5", "--epsilon", "0.5", "--lambda", "0.8", "--json")
    (trial,) = cli("precision", "orbit", *arguments, "--working-digits", 40).json["trials"]
    assert 15 <= trial["certified"] <= trial["right"] <= 41


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pole"], "did you mean 'poles'"),
        (["torus"], "needs a value for epsilon"),
        (["series", "--epsilon", "1"], "epsilon does not apply"),
        (["series", "--working-digits", "20,x"], "whole number"),
        (["series", "--working-digits", ""], "whole number"),
        (["series", "--order", "8,0"], "order must be at least 1"),
        (["series", "--order", "8,1000000"], "memory"),
    ],
)
def test_bad_settings(cli, arguments, message):
    outcome = cli("precision", *arguments)
    assert outcome.status == 2 and message in outcome.err
