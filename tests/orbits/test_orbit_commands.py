import pytest

import hiprec_tori
from hiprec_tori.orbits.greene import greene_threshold

COMMANDS = {
    "approximants --omega omega_s --count 3 --max-mode 100": "approximants",
    "iterate --epsilon 0.5 --start 1,2,3,4 --steps 50": "point rotation jacobian",
    "orbit --rotation 3/5 --epsilon 0.5 --prove": "start drift residue multipliers stable proved",
    "tongue --rotation 1/3 --epsilon 0:0.5:3 --lambda 0.8 --digits 15": "sections",
}


@pytest.mark.parametrize(("command", "keys"), COMMANDS.items())
def test_json_file_and_plot(cli, tmp_path, command, keys):
    saved, picture = tmp_path / "result.json", tmp_path / "result.png"
    printed = cli(*command.split(), "--json", "--out", saved, "--plot", picture).json
    assert all(printed[key] for key in keys.split())
    assert hiprec_tori.load(saved).to_json() == printed
    assert picture.stat().st_size > 10_000


def test_greene_survives_a_file_and_has_a_plot(tmp_path):
    result = greene_threshold(hiprec_tori.Problem(), max_period=40)
    hiprec_tori.save(result, tmp_path / "greene.json")
    loaded = hiprec_tori.load(tmp_path / "greene.json")
    assert loaded.to_json() == result.to_json() and "21/34" in str(loaded)
    assert len(hiprec_tori.plot(loaded).axes[0].lines) > len(result.curves)


def test_a_failed_proof_prints_the_orbit_and_exits_with_1(cli):
    options = ("--epsilon", "0.8", "--prove", "--working-digits", 50)
    outcome = cli("orbit", "--rotation", "144/233", *options)
    assert outcome.status == 1
    assert "estimated" in outcome.out and "not proved" in outcome.err


def test_bad_input_exits_with_2(cli):
    outcome = cli("orbit", "--rotation", "6/9,3/9", "--epsilon", "0.5")
    assert outcome.status == 2 and "2/3,1/3" in outcome.err
