import csv
import io
import json
import math
import random
import zipfile
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
import pytest
from flint import acb, arb

import hiprec_tori as ht
from hiprec_tori.balls.precision import precision
from hiprec_tori.model.exact import exact
from hiprec_tori.results import Table
from hiprec_tori.storage import archive


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Box(ht.Result):
    kind: ClassVar[str] = "test_box"
    value: Any = None

    def _json(self):
        return {"value": self.value}

    def tables(self):
        return [Table(title, columns, list(rows)) for title, columns, rows in self.value]


def box(value=None):
    return Box(problem=ht.Problem(lam="0.8"), settings={"order": 3}, value=value)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.tori"


def round_trip(value, path):
    ht.save(box(value), path)
    return ht.load(path).value


def rewrite(path, change=lambda manifest: None, **members):
    with zipfile.ZipFile(path) as file:
        old = {name: file.read(name) for name in file.namelist()}
    manifest = json.loads(old[archive.MANIFEST])
    change(manifest)
    with zipfile.ZipFile(path, "w") as file:
        for name, data in (old | members | {archive.MANIFEST: json.dumps(manifest)}).items():
            file.writestr(name, data)


def test_plain_values_come_back_equal(path):
    values = (
        *(None, True, 7, -(10**6000), 0.1, 1.0, -math.inf, 1 - 2j, "ψ = $x$"),
        *(Fraction(3, 10**5000), exact("sqrt(2)"), ht.Estimate(1.0, 0.5, math.inf)),
        {"ball": "not a ball", "nested": ({},)},
        ht.StandardMap(lam=(1, "0.7"), potential="cos(x+2z)", gamma="1/3"),
        ht.Problem("omega_c", lam="0.8", force="sin(x), gamma*sin(z-x)"),
    )
    copy = round_trip(values, path)
    assert copy == values and list(map(type, copy)) == list(map(type, values))
    assert math.isnan(round_trip(np.float64("nan"), path))


def test_balls_of_any_length_come_back_bit_for_bit(path):
    random.seed(1)
    balls = [arb(0), arb(0, 1), arb(2) ** (10**12)]
    for bits in (2, 53, 200, 70_000):
        with precision(bits):
            balls += [arb(random.uniform(-900, 900)).exp() for _ in range(5)]
    copies, z = round_trip((balls, acb(balls[-1], balls[-2])), path)
    for ball, copy in zip([*balls, balls[-1], balls[-2]], [*copies, z.real, z.imag], strict=True):
        assert copy.mid().man_exp() == ball.mid().man_exp()
        assert copy.rad().man_exp() == ball.rad().man_exp()


def test_arrays_are_binary_and_stored_once(path):
    big = np.arange(10**5, dtype=np.uint32).reshape(100, -1)
    arrays = (big, big, big.T[::7], np.array(1j), np.zeros((0, 3), bool))
    for array, copy in zip(arrays, round_trip(arrays, path), strict=True):
        assert copy.dtype == array.dtype and np.array_equal(copy, array) and copy.flags.writeable
    assert path.stat().st_size < 1.2 * big.nbytes


def test_a_failed_save_leaves_the_old_file_and_nothing_else(path, monkeypatch):
    ht.save(box(1), path)

    def full_disk(*_, **__):
        raise OSError("No space left on device")

    monkeypatch.setattr(archive, "write_array", full_disk)
    with pytest.raises(OSError, match="No space"):
        ht.save(box(np.ones(3)), path)
    assert ht.load(path).value == 1 and list(path.parent.iterdir()) == [path]


def test_every_truncation_is_reported(path):
    ht.save(box(np.arange(20)), path)
    whole = path.read_bytes()
    for length in range(0, len(whole), 7):
        path.write_bytes(whole[:length])
        with pytest.raises(ht.InputError, match="truncated"):
            ht.load(path)


def test_no_flipped_bit_changes_a_value_silently(path):
    ht.save(box((arb(1) / 3, np.arange(20))), path)
    whole, refused = path.read_bytes(), 0
    for place in range(len(whole)):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 4]) + whole[place + 1 :])
        try:
            ball, array = ht.load(path).value
        except ht.InputError:
            refused += 1
        else:
            assert ball.mid() == (arb(1) / 3).mid() and array.tolist() == list(range(20))
    assert refused > len(whole) / 2


def test_foreign_files(path, cli):
    path.write_text('{"a": 1}')
    outcome = cli("show", path)
    assert outcome.status == 2 and "not a hiprec-tori file" in outcome.err
    with path.open("wb") as file:
        np.savez(file, a=np.ones(2))
    assert "not a hiprec-tori file" in cli("show", path).err
    assert "cannot read" in cli("show", path.parent).err


@pytest.mark.parametrize(
    "change",
    [
        lambda manifest: manifest.update(format_version=2),
        lambda manifest: manifest["content"].update(record="invented_later"),
        lambda manifest: manifest["content"]["fields"].update(invented_later=1),
    ],
)
def test_newer_files(path, change):
    ht.save(box(), path)
    rewrite(path, change)
    with pytest.raises(ht.InputError, match=r"newer release.*upgrade"):
        ht.load(path)


def test_a_field_added_since_the_file_was_written_takes_its_default(path):
    ht.save(box(5), path)
    rewrite(path, lambda manifest: manifest["content"]["fields"].pop("value"))
    assert ht.load(path).value is None


def test_a_pickled_array_is_refused(path):
    ht.save(box(np.ones(2)), path)
    pickled = io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    rewrite(path, **{"arrays/0.npy": pickled.getvalue()})
    with pytest.raises(ht.InputError, match="damaged"):
        ht.load(path)


def test_a_file_too_large_for_memory_is_refused(path, monkeypatch):
    ht.save(box(np.ones(10**6)), path)
    monkeypatch.setenv("HIPREC_TORI_MEMORY_GIB", "0.001")
    with pytest.raises(ht.InputError, match="GiB of memory"):
        ht.load(path)


def test_a_checkpoint_returns_the_last_state_of_its_own_job(path):
    job = {"problem": ht.Problem(), "order": 8, "psi": [exact(1)]}
    checkpoint = ht.Checkpoint(path, every=0)
    assert checkpoint.load(job) is None and checkpoint.due()
    for n in range(3):
        checkpoint.save(job, {"n": n})
    draft = path.with_name(f".{path.name}.0123abcd.part")
    draft.touch()
    assert ht.Checkpoint(path).load(job) == {"n": 2} and not draft.exists()
    assert not ht.Checkpoint(path, every=3600).due()
    for use in (checkpoint.load, lambda other: checkpoint.save(other, {})):
        with pytest.raises(ht.InputError, match=r"another job \(it differs in order\)"):
            use(job | {"order": 9})
    with pytest.raises(ht.InputError, match="holds a checkpoint"):
        ht.load(path)


def test_a_checkpoint_never_overwrites_another_file(path):
    for write in (lambda: path.write_text("my notes"), lambda: ht.save(box(), path)):
        write()
        before = path.read_bytes()
        with pytest.raises(ht.InputError):
            ht.Checkpoint(path).save({}, {})
        assert path.read_bytes() == before


def exported(result, path, **options):
    ht.export_csv(result, path, **options)
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_holds_every_row_and_every_digit(path):
    with precision(400):
        rows = [(n, arb(1) / (3 * n), acb(0, n), ht.Estimate(0.1, 0.0, 0.3)) for n in range(1, 99)]
    tables = [("About", (), [("order", 98)]), ("Terms", ("n", "u", "z", "ε"), rows)]
    found = exported(box(tables), path)
    assert len(found) == 98 and (found[4]["z im mid"], found[4]["ε upper"]) == ("5", "0.3")
    error = abs(Fraction(found[0]["u mid"]) - Fraction(1, 3))
    assert error <= Fraction(found[0]["u rad"]) < Fraction(1, 10**115)
    assert exported(box(tables), path, table="about") == [{"order": "98"}]
    with pytest.raises(ht.InputError, match="About; Terms"):
        exported(box(tables), path, table="poles")


def test_csv_keeps_text_as_text_and_names_each_row_s_table(path):
    texts = ["=1+1", "-cos(x)", " @a", "+b", 'a,"b"\nc', "-1.5e-3"]
    found = exported(box([("A", ("text",), [(t,) for t in texts]), ("B", ("n",), [(-2,)])]), path)
    assert [row["text"] for row in found[:6]] == ["'" + t for t in texts[:4]] + texts[4:]
    assert found[6] == {"table": "B", "text": "", "n": "-2"}


def test_show_prints_and_exports_what_was_saved(path, cli):
    result = box((("Terms", ("n",), ((1,), (2,))),))
    ht.save(result, path)
    assert cli("show", path).out == f"{result}\n"
    assert cli("show", path, "--json", "--csv", path.with_suffix(".csv")).json == result.to_json()
    assert path.with_suffix(".csv").read_text().split() == ["n", "1", "2"]
    assert cli("show", path, "--csv", path).status == 2 and ht.load(path).value == result.value
