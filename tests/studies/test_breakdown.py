import pytest

import hiprec_tori as ht
from hiprec_tori.results import Threshold
from hiprec_tori.studies import breakdown as driver

GOLDEN_THRESHOLD = 0.971635406  # Greene (1979) and MacKay (1983)


class Bare(Threshold):
    def _json(self):
        return {}


@pytest.fixture
def methods(monkeypatch):
    """Replace each method by an interval, or by an exception to raise."""

    def install(**outcomes):
        def function(method):
            def threshold(problem, *, progress):
                if isinstance(outcomes[method], Exception):
                    raise outcomes[method]
                lower, upper = outcomes[method]
                estimate = ht.Estimate((lower + upper) / 2, lower, upper)
                return Bare(problem=problem, settings={}, estimate=estimate)

            return threshold

        monkeypatch.setattr(driver, "_function", function)

    return install


def test_the_three_methods_enclose_the_golden_threshold(cli, tmp_path):
    out, picture = tmp_path / "b.tori", tmp_path / "b.png"
    found = cli("breakdown", "--tolerance", "0.2", "--json", "--out", out, "--plot", picture).json
    assert found["failures"] == {}
    for method in ("pade", "sobolev", "greene"):
        assert 0.8 < found[method]["lower"] <= GOLDEN_THRESHOLD <= found[method]["upper"] < 1.2
    assert found["agree"] is True and picture.stat().st_size > 10_000
    assert cli("show", out, "--json").json == found


def test_one_method_alone_shows_its_evidence():
    result = ht.breakdown(ht.Problem(), method="Sobolev", tolerance=0.02)
    assert list(result.estimates) == ["sobolev"] and result.agree is None
    assert "exponent" in str(result) and ht.plot(result).axes


def test_disagreement_is_stated(methods, cli):
    methods(pade=(0.5, 0.6), sobolev=(0.59, 0.75), greene=(0.7, 0.71))
    assert "DISAGREE: Padé's interval ends 0.1 below Greene's." in cli("breakdown").out
    assert cli("breakdown", "--json").json["agree"] is False


@pytest.mark.parametrize("error", [ht.ComputationError("why"), ZeroDivisionError("why")])
def test_a_failing_method_leaves_the_others(methods, cli, tmp_path, error):
    methods(pade=error, sobolev=(0.6, float("inf")), greene=(0.7, 0.71))
    found = cli("breakdown", "--json", "--plot", tmp_path / "b.svg").json
    assert found["pade"] is None and "why" in found["failures"]["pade"]
    assert found["greene"]["lower"] == 0.7 and found["agree"] is True


def test_it_is_an_error_only_if_all_fail(methods, cli):
    refusal = ht.InputError("too large")
    methods(pade=refusal, sobolev=refusal, greene=MemoryError())
    outcome = cli("breakdown")
    assert outcome.status == 1 and "greene: the machine ran out of memory" in outcome.err
    methods(pade=refusal, sobolev=refusal, greene=refusal)
    assert cli("breakdown").status == 2


@pytest.mark.parametrize(
    ("option", "value"),
    [("method", "green"), ("tolerance", "0"), ("tolerance", "nan"), ("digits", "-1")],
)
def test_bad_settings(cli, option, value):
    outcome = cli("breakdown", f"--{option}", value)
    assert outcome.status == 2 and option in outcome.err
