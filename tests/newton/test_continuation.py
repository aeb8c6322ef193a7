"""The continuation: the paper's tables, its limits and its checkpoints."""

import signal
import subprocess
import sys

import numpy as np
import pytest

from hiprec_tori import Checkpoint, InputError, Problem, continue_torus
from hiprec_tori.newton.sobolev import sobolev_threshold
from hiprec_tori.studies.paper import newton as paper


def verdicts(problem, rows):
    family = continue_torus(problem, epsilon=[row[0] for row in rows])
    assert family.stop == "epsilon"
    assert family.path.error.max() <= 1e-9
    return list(paper.compare_rows("table", family, rows))


@pytest.mark.parametrize(
    ("force", "table", "corrected"),
    [("sin(x)", paper.ONE_HARMONIC, 113.51), ("sin(x)+sin(3*x)/3", paper.TWO_HARMONICS, 63.727)],
)
def test_the_papers_2d_table(force, table, corrected):
    *rows, last = verdicts(Problem("spiral", lam="0.8", force=force), paper.printed_rows(table, 1))
    assert {row.verdict for row in rows} == {"agrees"}
    assert last.verdict == "erratum"
    assert float(last.ours) == pytest.approx(corrected, rel=1e-4)


def test_the_papers_4d_table_up_to_its_last_two_rows():
    rows = paper.printed_rows(paper.FOUR_DIMENSIONS, 2)[:-2]
    found = verdicts(Problem("omega_s", lam="0.8"), rows)
    assert [row.verdict for row in found] == ["agrees"] * 48


def test_each_angle_is_refined_by_its_own_tail():
    problem = Problem("omega_g", lam="0.8", force="sin(x), sin(z)/1000")
    first, second = continue_torus(problem, epsilon="0.9").torus.grid
    assert first >= 256
    assert second == 32


def test_targets_may_be_tiny_or_nearly_equal():
    family = continue_torus(Problem(), epsilon="0.9, 1e-40, 0.5, 0.500000000001, 0")
    assert family.stop == "epsilon"
    assert {0, 1e-40, 0.5, 0.500000000001, 0.9} <= set(family.path.epsilon)


def test_it_stops_at_a_norm():
    family = continue_torus(Problem(lam="0.8"), max_norm=1000, sobolev_order=3)
    assert family.stop == "norm"
    assert family.path.norms[-2].max() <= 1000 < family.path.norms[-1].max()
    assert float(family.torus.epsilon) == family.path.epsilon[-1]


def test_it_stops_at_a_grid():
    family = continue_torus(Problem(lam="0.8"), epsilon=2, max_grid=2048)
    assert (family.stop, family.torus.grid) == ("grid", (2048,))
    assert 0.95 < family.path.epsilon[-1] < 0.9731
    assert (np.diff(family.path.epsilon) > 0).all()


def test_it_stops_at_the_memory_and_goes_on_with_more(monkeypatch, tmp_path):
    def run():
        return continue_torus(Problem(), max_grid=2**14, checkpoint=Checkpoint(tmp_path / "state"))

    monkeypatch.setenv("HIPREC_TORI_MEMORY_GIB", "0.0005")
    short = run()
    assert short.stop == "memory"
    assert short.path.epsilon[-1] > 0.9
    monkeypatch.delenv("HIPREC_TORI_MEMORY_GIB")
    assert run().path.epsilon[-1] > short.path.epsilon[-1]


def test_norm_errors_hold_the_true_norms():
    problem = Problem("omega_s", lam="1,0.8")
    rough = continue_torus(problem, epsilon="0.4", tolerance=1e-5).path
    fine = continue_torus(problem, epsilon=rough.epsilon.tolist(), tolerance=1e-12).path
    true = fine.norms[np.isin(fine.epsilon, rough.epsilon)]
    assert (abs(rough.norms - true) <= rough.norm_errors).all()
    assert (rough.norm_errors <= 1e-2 * true).all()


def assert_same(first, second):
    assert first.to_json() == second.to_json()
    assert np.array_equal(first.path.norms, second.path.norms)


@pytest.mark.parametrize(
    ("compute", "problem", "options"),
    [
        (continue_torus, Problem("omega_s", lam="0.8,0.7"), {"epsilon": "0.2,0.5"}),
        (continue_torus, Problem(), {"solver": "embedding", "max_grid": 4096}),
        (sobolev_threshold, Problem(lam="0.8"), {"tolerance": 1e-3}),
    ],
)
def test_an_interrupted_run_resumes_with_the_same_result(tmp_path, compute, problem, options):
    stages, resumed = [], []
    whole = compute(problem, progress=lambda stage, _: stages.append(stage), **options)
    middle = len(stages) // 2
    countdown = iter(range(middle, -1, -1))

    def interrupt(stage, done):
        if not next(countdown):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        compute(problem, checkpoint=Checkpoint(tmp_path / "state"), progress=interrupt, **options)
    again = compute(
        problem,
        checkpoint=Checkpoint(tmp_path / "state"),
        progress=lambda stage, _: resumed.append(stage),
        **options,
    )
    assert resumed == stages[middle:]
    assert_same(whole, again)


KILLED = """
import os, signal, sys
from hiprec_tori import Checkpoint, Problem, continue_torus

def die(stage, done):
    if done > 0.9:
        os.kill(os.getpid(), signal.SIGKILL)

continue_torus(Problem(), epsilon="0.96", checkpoint=Checkpoint(sys.argv[1], every=0), progress=die)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_run_resumes_with_the_same_result(tmp_path):
    state, shares = tmp_path / "state", []
    assert subprocess.run([sys.executable, "-c", KILLED, state]).returncode == -signal.SIGKILL
    again = continue_torus(
        Problem(),
        epsilon="0.96",
        checkpoint=Checkpoint(state),
        progress=lambda _, done: shares.append(done),
    )
    assert min(shares) > 0.9
    assert_same(continue_torus(Problem(), epsilon="0.96"), again)
    with pytest.raises(InputError, match="another job"):
        continue_torus(Problem(), epsilon="0.95", checkpoint=Checkpoint(state))


def test_a_constant_force_has_no_breakdown_to_find():
    for compute in (continue_torus, sobolev_threshold):
        with pytest.raises(InputError, match="constant"):
            compute(Problem(force="2"))
