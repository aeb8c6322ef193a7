from fractions import Fraction

import pytest

import hiprec_tori as ht
from hiprec_tori.balls.encode import encode


def test_json_has_the_documented_keys(cli):
    data = cli("series", "--omega", "omega_s", "--lambda", "0.8,0.7", "--order", 6, "--json").json
    assert data["problem"]["kind"] == "dissipative"
    assert (data["bounds"], data["engine"], data["settings"]["order"]) == ("certified", "flint", 6)
    assert [len(row) for row in data["hull"] + data["drift"]] == [7] * 4
    assert data["hull"][0][6]["mid"].startswith("-0.85256166409021468688269010864180469368")
    assert Fraction(data["hull"][0][6]["rad"]) < 1e-60
    assert data["radius"].keys() >= {"value", "lower", "upper"}


def test_estimated_bounds_are_never_called_certified(cli, tmp_path):
    picture = tmp_path / "series.svg"
    out = cli("series", "--order", 12, "--bounds", "estimated", "--plot", picture).out
    for text in (out, picture.read_text()):
        assert "estimated" in text
        assert "certified" not in text.lower()


def test_pinned_precision_says_what_survived():
    series = ht.lindstedt_series(ht.Problem(lam=0.8), order=64, working_digits=50, engine="ntt")
    assert series.working_digits == 50
    assert 5 < series.digits < 30


def test_a_saved_series_is_evaluated_at_another_angle(cli, tmp_path):
    file = tmp_path / "series.hpt"
    assert cli("series", "--order", 9, "--out", file).status == 0
    again = cli("series", "--from", file, "--psi", "1e50", "--json").json
    assert again["hull"] == cli("series", "--order", 9, "--psi", "1e50", "--json").json["hull"]
    assert Fraction(again["hull"][0][9]["rad"]) < 1e-60
    refused = cli("series", "--from", file, "--order", 20)
    assert (refused.status, "--order" in refused.err) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--omega", "2/7"], "k = 7"),
        (["--lambda", "1.2"], "(0, 1]"),
        (["--lambda", "0.8,0.7"], "one per degree of freedom"),
        (["--psi", "1,2"], "psi"),
        (["--force", "x^2"], "not a trigonometric polynomial"),
        (["--order", 0], "order"),
        (["--digits", 0], "digits"),
        (["--engine", "nnt"], "did you mean 'ntt'"),
        (["--omega", "omega_s", "--order", 5000], "GiB"),
        (["--order", 10**9], "GiB"),
        (["--order", 10**6, "--engine", "flint"], "GiB"),
        (["--plot", "series.bmp"], ".png"),
        (["--out", "no/such/folder/series.hpt"], "folder"),
    ],
)
def test_bad_input(cli, arguments, message):
    outcome = cli("series", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


class Killed(BaseException):
    pass


def fingerprint(series):
    return [encode(ball) for row in series.hull + series.drift for ball in row]


@pytest.mark.parametrize("stop", [Killed, KeyboardInterrupt])
@pytest.mark.parametrize(
    ("omega", "order", "engine", "bounds", "steps"),
    [
        ("golden", 45, "ntt", "certified", 38),
        ("golden", 30, "ntt", "estimated", 45),
        ("omega_s", 11, "ntt", "certified", 9),
        ("omega_s", 5, "flint", "certified", 4),
    ],
)
def test_a_resumed_series_is_identical(tmp_path, stop, omega, order, engine, bounds, steps):
    problem = ht.Problem(omega, lam=0.9)
    options = {"order": order, "engine": engine, "bounds": bounds, "digits": 30}
    calls = {"whole": [], "cut": [], "rest": []}

    def run(name, **more):
        def progress(stage, done):
            calls[name].append(done)
            if name == "cut" and len(calls[name]) == steps:
                raise stop

        return ht.lindstedt_series(problem, progress=progress, **options, **more)

    file, every = tmp_path / "checkpoint", 0 if stop is Killed else 1000
    with pytest.raises(stop):
        run("cut", checkpoint=ht.Checkpoint(file, every=every))
    assert fingerprint(run("rest", checkpoint=ht.Checkpoint(file))) == fingerprint(run("whole"))
    assert len(calls["rest"]) <= len(calls["whole"]) - steps + 3


def test_threads_do_not_change_the_result(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("HIPREC_TORI_THREADS", threads)
        results.append(fingerprint(ht.lindstedt_series(ht.Problem("omega_g"), order=26)))
    assert results[0] == results[1]
