"""The command ``torus``, its files and its plots."""

import pytest

import hiprec_tori
from hiprec_tori.newton.sobolev import sobolev_threshold


def test_json_in_2d(cli):
    data = cli("torus", "--epsilon", "0.9", "--lambda", "0.8", "--json").json
    assert float(data["drift"][0]["mid"]) == pytest.approx(0.7716867461, abs=1e-10)
    assert data["norms"] == [{"sobolev": pytest.approx(2.1214, abs=1e-4)}]
    assert 0 < data["error"] < 1e-12
    assert data["bounds"] == "estimated"
    assert len(data["grid"]) == 1


def test_json_in_4d(cli):
    data = cli(
        "torus", "--omega", "omega_s", "--lambda", "0.8,0.7", "--epsilon", "0.5", "--json"
    ).json
    drift = [float(mu["mid"]) for mu in data["drift"]]
    assert drift == pytest.approx([0.4100795, 1.4103659], abs=1e-7)
    assert [set(norms) for norms in data["norms"]] == [{"parallel", "perpendicular"}] * 2


def test_text_says_estimated(cli):
    assert "estimated, not proved" in cli("torus", "--epsilon", "0.5").out


def test_past_breakdown_is_status_1_with_the_last_epsilon(cli):
    outcome = cli("torus", "--epsilon", "1.2", "--max-grid", 4096)
    assert (outcome.status, outcome.out) == (1, "")
    assert "last epsilon reached is 0.96" in outcome.err


def test_a_continuation_past_breakdown_returns_what_it_has(cli):
    data = cli("torus", "--continue", "--epsilon", "0.5,1.2", "--max-grid", 1024, "--json").json
    assert data["stop"] == "grid"
    assert 0.5 in [row["epsilon"] for row in data["path"]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "--epsilon"),
        (("--epsilon", "0.1", "--max-norm", "5"), "needs --continue"),
        (("--continue", "--digits", "30"), "float64"),
        (("--continue", "--tolerance", "1e-30"), "tolerance"),
    ],
)
def test_bad_options(cli, arguments, message):
    outcome = cli("torus", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "panels"),
    [
        (("--epsilon", "0.3", "--digits", "30"), 4),
        (("--epsilon", "0"), 4),
        (("--epsilon", "0.2", "--omega", "omega_s"), 6),
        (("--continue", "--max-norm", "5"), 2),
    ],
)
def test_results_survive_saving_and_can_be_drawn(cli, tmp_path, arguments, panels):
    data = cli("torus", *arguments, "--json", "--out", tmp_path / "saved").json
    result = hiprec_tori.load(tmp_path / "saved")
    assert result.to_json() == data
    assert sum(bool(axes.get_title()) for axes in hiprec_tori.plot(result).axes) == panels


@pytest.mark.parametrize("max_grid", [32, 4096])
def test_a_threshold_survives_saving_and_can_be_drawn(tmp_path, max_grid):
    result = sobolev_threshold(hiprec_tori.Problem(), max_grid=max_grid)
    hiprec_tori.save(result, tmp_path / "saved")
    loaded = hiprec_tori.load(tmp_path / "saved")
    assert str(loaded) == str(result)
    assert hiprec_tori.plot(loaded).axes[0].lines[-1].get_xdata()[0] == result.estimate.value
