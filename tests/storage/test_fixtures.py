"""Files written by every release so far must open whole. tests/fixtures/make.py writes them."""

import json
import re
import zipfile
from pathlib import Path

import pytest

import hiprec_tori as ht
from hiprec_tori.results import RECORD_KINDS
from hiprec_tori.storage.archive import MANIFEST

FOLDER = Path(__file__).parents[1] / "fixtures"
FILES = sorted(FOLDER.glob("*/*.tori"))


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def assert_kept(old, new, old_members, new_members):
    """Everything in ``old`` is in ``new``, which may have gained fields."""
    if isinstance(old, dict) and "array" in old:
        assert old_members[old["array"]] == new_members[new["array"]]
    elif isinstance(old, dict):
        for key in old:
            assert_kept(old[key], new[key], old_members, new_members)
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair, old_members, new_members)
    else:
        assert old == new


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_a_fixture_opens_whole(path, tmp_path, cli):
    result = ht.load(path)
    assert result.kind == path.stem
    ht.save(result, tmp_path / "copy.tori")
    files = members(path), members(tmp_path / "copy.tori")
    assert_kept(*(json.loads(file[MANIFEST])["content"] for file in files), *files)

    table = tmp_path / "table.csv"
    assert {"problem", "settings"} < cli("show", path, "--json", "--csv", table).json.keys()
    assert len(table.read_bytes().splitlines()) > 1
    assert result.tables()[0].title in cli("show", path).out
    assert "<table>" in result._repr_html_() and ht.plot(result).axes


def test_every_kind_of_record_has_a_fixture():
    package = Path(ht.__file__).parent
    for module in package.glob("*/results.py"):
        __import__(f"hiprec_tori.{module.parent.name}.results")
    kinds = {kind for kind, cls in RECORD_KINDS.items() if cls.__module__.startswith("hiprec_tori")}
    manifests = b"".join(members(path)[MANIFEST] for path in FILES).decode()
    assert kinds <= set(re.findall(r'"record":"(\w+)"', manifests))


@pytest.mark.parametrize("release", sorted({path.parent.name for path in FILES}))
def test_stored_fourier_coefficients_still_mean_the_same(release):
    series = ht.load(FOLDER / release / "series.tori")
    fresh = ht.lindstedt_series(series.problem, order=series.order, psi=(2, 3))
    for stored, computed in zip(series.values((2, 3)), fresh.hull, strict=True):
        assert all(a.overlaps(b) and a.rad() < 1e-28 for a, b in zip(stored, computed, strict=True))

    torus = ht.load(FOLDER / release / "torus.tori")
    (summed,) = ht.lindstedt_series(torus.problem, order=24).hull_at(torus.epsilon, 2)
    assert abs(torus.hull(2)[0] - summed) < 1e-19


def test_an_exported_series_is_a_coefficient_file(tmp_path):
    series = ht.load(FOLDER / "0.1.0" / "series.tori")
    ht.export_csv(series, tmp_path / "series.csv")
    terms = ht.read_coefficients(tmp_path / "series.csv", column="v_n")
    assert len(terms) == 5 and terms[0] == 0
    for term, ball in zip(terms[1:], series.hull[1][1:], strict=True):
        assert term.contains(ball) and term.rad() < 2 * ball.rad()
