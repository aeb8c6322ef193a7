from fractions import Fraction

import pytest
from flint import arb

import hiprec_tori as ht
from hiprec_tori.studies import reproduce as driver
from hiprec_tori.studies.paper.frame import Item, Picture, against_printed, against_range


@pytest.mark.parametrize(
    ("paper", "ours", "verdict"),
    [
        ("0.973", 0.97399, "agrees"),
        ("0.973", 0.9741, "differs"),
        ("0.9730", 0.97399, "differs"),
        ("1.2e-30", arb("1.25e-30"), "agrees"),
        ("0.5", Fraction(1, 3), "differs"),
        ("0.758", ht.Estimate(0.77, 0.75, 0.78), "agrees"),
        ("0.758", ht.Estimate(0.76, 0.7599, 0.7601), "differs"),
    ],
)
def test_verdicts_allow_one_unit_of_the_last_printed_place(paper, ours, verdict):
    assert against_printed("q", paper, ours).verdict == verdict
    excused = against_printed("q", paper, ours, erratum="misprint")
    assert excused.verdict == verdict.replace("differs", "erratum")


def test_ranges_agree_if_they_overlap():
    assert against_range("q", (0.48, 0.5), (0.49, 0.6)).verdict == "agrees"
    assert against_range("q", (0.48, 0.5), (0.51, 0.6)).verdict == "differs"


def test_a_failure_stops_only_its_item_and_a_rerun_resumes(monkeypatch, tmp_path, cli):
    computed = []

    def torus():
        computed.append(1)
        return ht.invariant_torus(ht.Problem(lam="0.8"), epsilon="0.1")

    def broken(run):
        yield against_printed("first", "1", 1.0)
        raise ht.ComputationError("no | luck")

    def sound(run):
        result = run.cached("torus at ε = 1/10", torus)
        yield against_printed("drift", "0.776", result.drift[0])
        yield Picture("torus", result)

    items = {"broken": Item("broken", "A", broken), "sound": Item("sound", "B", sound)}
    monkeypatch.setattr(driver, "paper_items", lambda: items)
    outcome = cli("reproduce", "--quick", "--folder", tmp_path, "--out", tmp_path / "all.tori")
    assert outcome.status == 1 and "no | luck" in outcome.out
    assert ht.load(tmp_path / "all.tori").verdicts == {"agrees": 2, "failed": 1}
    assert (tmp_path / "quick" / "sound-torus.png").read_bytes().startswith(b"\x89PNG")
    drawn = (tmp_path / "quick" / "sound-torus.png").stat().st_mtime_ns

    (item,) = cli("reproduce", "sound", "--quick", "--folder", tmp_path, "--json").json["items"]
    assert item["comparisons"][0]["paper"] == "0.776" and len(computed) == 1
    assert (tmp_path / "quick" / "sound-torus.png").stat().st_mtime_ns == drawn
    report = (tmp_path / "quick" / "report.md").read_text(encoding="utf-8")
    assert r"no \| luck" in report and "(sound-torus.png)" in report
    ht.reproduce("sound", folder=tmp_path)
    assert len(computed) == 2  # a full run takes nothing from a quick one
    assert "did you mean 'sound'" in cli("reproduce", "sund", "--folder", tmp_path).err


def test_the_paper_s_items_are_listed(cli):
    listing = cli("reproduce", "--list").out
    assert driver.paper_items() and all(name in listing for name in driver.paper_items())
