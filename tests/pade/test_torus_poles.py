"""Poles of Lindstedt series."""

import mpmath
import pytest

import hiprec_tori
from hiprec_tori import (
    Checkpoint,
    ComputationError,
    InputError,
    Problem,
    find_poles,
    lindstedt_series,
    to_mpmath,
)
from hiprec_tori.studies import poles as study
from hiprec_tori.studies.paper.poles import ITEMS

GOLDEN = Problem("golden", lam="0.8")
FLOWER = Problem("spiral", lam="0.8", force="sin(x)+sin(3*x)/3")


@pytest.fixture(scope="module")
def series():
    return lindstedt_series(GOLDEN, order=40, digits=60)


@pytest.fixture(scope="module")
def golden():
    return find_poles(GOLDEN, order=128, digits=30)


def same_poles(a, b):
    return len(a) == len(b) and all(sum(p.location.overlaps(q.location) for q in b) == 1 for p in a)


def test_discs_hold_mpmaths_poles(series):
    result = find_poles(GOLDEN, order=16, digits=15)
    with mpmath.workdps(60):
        denominator = mpmath.pade(to_mpmath(series.hull[0]), 8, 8)[1]
        roots = mpmath.polyroots(denominator[::-1], maxsteps=200, extraprec=100)
        for pole in result.pade:
            centre, radius = to_mpmath([pole.location, pole.radius])
            assert sum(abs(z - centre) <= radius + 1e-50 for z in roots) == 1
    assert len(result.pade) == 8 and result.digits >= 15


def test_golden_mean(golden):
    assert (len(golden.pade), len(golden.log_pade)) == (64, 63) and golden.digits >= 30
    assert all(pole.certified for pole in golden.pade + golden.log_pade)
    for estimate, width in ((golden.threshold, 0.2), (golden.radius, 0.05)):
        assert estimate.lower < 0.9731 < estimate.upper < estimate.lower + width
    assert 0.9 < golden.annulus[0] < golden.circle[1] < golden.annulus[1] < 1.15
    inside = [pole for pole in golden.pade + golden.log_pade if abs(pole.location) < 0.9]
    assert inside and all(pole.spurious for pole in inside)


def test_threshold_is_not_the_radius_of_convergence():
    result = find_poles(Problem("spiral", lam="0.8"), order=256, digits=6, bounds="estimated")
    assert result.radius.upper < result.threshold.lower < 0.76 < result.threshold.upper < 0.83
    assert not any(pole.certified for pole in result.pade + result.log_pade)
    assert "certified" not in str(result)


def test_asks_for_more_digits(monkeypatch):
    monkeypatch.setattr(study, "_forecast_loss", lambda job, progress: 0)
    result = find_poles(FLOWER, order=64, digits=10)
    assert result.digits >= 10 and result.settings["series_digits"] > 45
    assert not any(pole.cluster for pole in result.pade + result.log_pade)


def test_saved_series_with_too_few_digits_says_how_many():
    short = lindstedt_series(FLOWER, order=64, digits=5, bounds="estimated")
    with pytest.raises(ComputationError, match=r"again with about \d+ digits"):
        find_poles(short)


def test_pinned_precision_reports_what_survives():
    result = find_poles(FLOWER, order=64, working_digits=30, bounds="estimated")
    assert result.digits < 30 and result.degrees[1]["degrees"][1] < 31


def test_saved_series_at_another_psi_order_and_degrees(series):
    options = {"psi": "5/2", "order": 30, "degrees": (17, 12)}
    again, fresh = find_poles(series, **options), find_poles(GOLDEN, digits=20, **options)
    assert len(again.pade) == 12 and again.radius.value == pytest.approx(fresh.radius.value)
    assert same_poles(again.pade, fresh.pade) and same_poles(again.log_pade, fresh.log_pade)
    assert not same_poles(again.pade, find_poles(series, order=30, degrees=(17, 12)).pade)


def test_uncoupled_4d_map_has_the_poles_of_two_2d_maps():
    parts = [("golden", "0.8"), ("sqrt(3)-1", "1")]
    whole = find_poles(Problem("golden,sqrt(3)-1", lam="0.8,1", gamma=0), order=14, digits=20)
    for component, (omega, lam) in enumerate(parts):
        alone = find_poles(Problem(omega, lam=lam), order=14, digits=20)
        for ours, theirs in ((whole.pade, alone.pade), (whole.log_pade, alone.log_pade)):
            assert same_poles([pole for pole in ours if pole.component == component], theirs)


@pytest.mark.parametrize("order", [32, 33, 34, 35])
def test_psi_at_which_the_series_is_odd(order):
    result = find_poles(Problem("golden"), order=order, psi="pi/2", digits=20)
    assert len(result.pade) >= 14 and len(result.log_pade) >= 14 and result.digits >= 20
    centres = [complex(pole.location) for pole in result.pade]
    assert all(min(abs(z + w) for w in centres) < 1e-12 for z in centres)


def test_checkpoint_survives_a_rise_in_digits(tmp_path, monkeypatch):
    monkeypatch.setattr(study, "_forecast_loss", lambda job, progress: 0)
    path, stages = tmp_path / "state", []
    first = find_poles(FLOWER, order=48, digits=10, checkpoint=Checkpoint(path))
    second = find_poles(
        FLOWER,
        order=48,
        digits=10,
        checkpoint=Checkpoint(path),
        progress=lambda stage, done: stages.append((stage, done)),
    )
    assert second.to_json() == first.to_json()
    assert stages.count(("Padé [24/24]", 0)) == 1
    with pytest.raises(InputError, match="another job"):
        find_poles(FLOWER, order=50, digits=10, checkpoint=Checkpoint(path))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"order": 2}, "order must be"),
        ({"order": 20, "degrees": (15, 15)}, "needs 31 coefficients"),
        ({"order": 20, "degrees": (15, 0)}, "no poles"),
        ({"order": 20, "degrees": (0, 15)}, "no poles"),
        ({"order": 20, "psi": 0}, "another psi"),
        ({"order": 20, "psi": "1,2"}, "psi has 2 values"),
        ({"order": 10**7}, "GiB"),
        ({"bounds": "exact"}, "unknown bounds"),
    ],
)
def test_bad_input(options, words):
    with pytest.raises(InputError, match=words):
        find_poles(Problem("golden"), **options)


def test_bad_source(series):
    with pytest.raises(InputError, match="ends at 40"):
        find_poles(series, order=41)
    with pytest.raises(InputError, match="a Problem or a series"):
        find_poles("golden")


def test_saved_result_json_and_plot(golden, tmp_path):
    hiprec_tori.save(golden, tmp_path / "poles.tori")
    loaded = hiprec_tori.load(tmp_path / "poles.tori")
    data = loaded.to_json()
    assert data == golden.to_json() and str(loaded) == str(golden)
    assert data["pade"][0].keys() >= {"re", "im", "component", "spurious", "certified"}
    assert data["threshold"].keys() == data["radius"].keys() == {"value", "lower", "upper"}
    plane, _ = hiprec_tori.plot(loaded, tmp_path / "poles.svg").axes
    assert sum(len(line.get_xdata()) for line in plane.lines[:3]) == 64 + 63


def test_threshold_stops_at_the_tolerance():
    result = hiprec_tori.breakdown(GOLDEN, method="pade", tolerance=0.2).thresholds["pade"]
    widths = [estimate.upper - estimate.lower for _, estimate in result.history]
    assert widths[-1] <= 0.2 < widths[-2] and not result.note
    assert result.estimate.lower < 0.9731 < result.estimate.upper


def test_papers_first_figure_in_quick_mode(tmp_path):
    assert len({item.name for item in ITEMS}) == len(ITEMS)
    hiprec_tori.reproduce("poles-golden", quick=True, folder=tmp_path)
    assert (tmp_path / "quick" / "report.md").read_text().count("agrees") >= 2
    assert list((tmp_path / "quick").glob("poles-golden-*.png"))


def test_degrees_far_from_diagonal_claim_no_upper_end(series):
    result = find_poles(series, degrees=(4, 36))
    assert (result.threshold.lower, result.threshold.upper) == (result.radius.lower, float("inf"))
