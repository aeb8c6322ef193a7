import socket
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pytest

import hiprec_tori as ht
from hiprec_tori.studies import executors
from hiprec_tori.studies.cases import Failure, Job
from hiprec_tori.studies.plans import read_plan

PLAN = 'command = "torus"\nepsilon = 0.1\nworking_digits = 15\n[grid]\nlambda = [0.8, 0.9]\n'


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "plan.toml").write_bytes(text.encode(encoding))
        return tmp_path / "plan.toml"

    return write


def until(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAN.replace("\n", "\r\n"), "utf-16"),
        ("# Étude\n" + PLAN, "utf-8-sig"),
        ("# Étude\n" + PLAN, "cp1252"),
        (PLAN.replace('"torus"', "“Torus”").replace("lambda", "λ"), "utf-8"),
        (PLAN.replace("working_digits", "Working-Digits").replace("grid", "GRID"), "utf-8"),
        (PLAN.replace("[0.8, 0.9]", '["0.80", 9e-1, 0.8]'), "utf-8"),
        (PLAN.replace("[0.8, 0.9]", "{from = 0.8, to = 0.9, step = 0.1}"), "utf-8"),
    ],
)
def test_a_plan_reads_the_same_however_it_is_saved(write, text, encoding):
    plan = read_plan(write(text, encoding))
    assert (plan.command, plan.options) == ("torus", {"epsilon": "0.1", "working_digits": 15})
    assert plan.points() == [{"lambda": "0.8"}, {"lambda": "0.9"}]


def test_decimals_stay_exact_and_lists_make_vectors(write):
    long = "0.123456789012345678901234567891"
    plan = read_plan(write(f'command = "breakdown"\nlambda = [1, 0.7]\ngrid.gamma = [{long}, −2]'))
    assert (plan.options, plan.grid) == ({"lambda": "1,0.7"}, {"gamma": [long, -2]})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lambda", "lamda", "unknown key 'lamda' for torus; did you mean 'lambda'"),
        ("[grid]", "[gird]", "did you mean 'grid'"),
        ("command", "comand", "did you mean 'command'"),
        ('"torus"', '"tours"', "did you mean 'torus'"),
        ('"torus"', "torus", "line 1"),
        ("0.1", "0,1", "line 2"),
        ("[grid]", "", "nothing varies"),
        ("epsilon = 0.1", "", "needs a value for epsilon"),
        ("epsilon = 0.1", "epsilon = 0.1\nlam = 1", "both fixed and under [grid]"),
        ("[0.8, 0.9]", "[]", "no values"),
        ("[0.8, 0.9]", "{from = 1, to = 0, step = 0.1}", "step toward its end"),
        ("[0.8, 0.9]", "{from = 0, to = 1, step = 1e-30}", "between 1 and 100000"),
    ],
)
def test_a_faulty_plan_is_refused_before_anything_runs(write, cli, old, new, message):
    path = write(PLAN.replace(old, new))
    outcome = cli("sweep", path)
    assert outcome.status == 2 and message in outcome.err
    assert list(path.parent.iterdir()) == [path]


def test_results_are_stored_failures_are_rows_and_a_rerun_skips(write, cli, tmp_path):
    path = write(PLAN.replace("0.9]", "1.5, 0.9]"))
    cases = cli("sweep", path, "--json", "--plot", tmp_path / "sweep.png").json["cases"]
    assert [case["status"] for case in cases] == ["computed", "failed", "computed"]
    assert "lambda must lie in (0, 1]" in cases[1]["error"]
    kept, damaged = (tmp_path / "plan-results" / cases[n]["file"] for n in (0, 2))
    direct = ht.invariant_torus(ht.Problem(lam="0.8"), epsilon="0.1", working_digits=15)
    assert ht.load(kept).drift[0].overlaps(direct.drift[0])
    assert float(cases[0]["values"]["drift"][0]["mid"]) == pytest.approx(float(direct.drift[0]))

    stamp = kept.stat().st_mtime_ns
    damaged.write_bytes(damaged.read_bytes()[:100])
    again = ht.sweep(write(PLAN))
    assert [case.status for case in again.cases] == ["reused", "computed"]
    assert kept.stat().st_mtime_ns == stamp
    assert set(kept.parent.iterdir()) == {kept, damaged}


def test_a_killed_case_is_a_row_and_the_others_finish(write):
    before = set(psutil.Process().children())
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(ht.sweep, write(PLAN), workers=1)
        (victim,) = until(lambda: set(psutil.Process().children()) - before)
        victim.kill()
        first, second = running.result().cases
    assert "killed by signal 9" in first.error and second.status == "computed"


def test_cores_and_memory_are_shared_and_a_large_case_runs_alone(monkeypatch, tmp_path):
    started = []

    class Recorder:
        def __init__(self, job, folder, threads, memory):
            started.append((job.name, threads, memory / 2**30))
            self.fits = job.name != "large" or memory > 6 * 2**30

        def wait(self):
            return None if self.fits else Failure("it needs about 6 GiB of memory", True)

    monkeypatch.setattr(executors, "CaseProcess", Recorder)
    monkeypatch.setattr(executors, "thread_count", lambda: 4)
    monkeypatch.setattr(executors, "available_memory", lambda: 8 * 2**30)
    jobs = [Job("series", {}, name) for name in ("large", "a", "b", "c", "d")]
    assert [failure for _, failure in executors.run_locally(jobs, tmp_path, 2)] == [None] * 5
    assert started == [(job.name, 2, 4) for job in jobs] + [("large", 4, 8)]
    started.clear()
    list(executors.run_locally(jobs, tmp_path, 64))
    assert started[0] == ("large", 1, 2)


def test_a_case_obeys_its_memory_share(tmp_path):
    job = Job("torus", {"epsilon": "0.1", "digits": 2000}, "case.tori")
    failure = executors.CaseProcess(job, tmp_path, 1, 2**10).wait()
    assert "memory" in failure.reason and not list(tmp_path.iterdir())


def test_an_absent_scheduler_is_reported(write, cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        outcome = cli("sweep", write(PLAN), "--scheduler", address)
    assert outcome.status == 2 and "cannot reach a dask scheduler" in outcome.err


def test_a_dask_sweep_survives_the_loss_of_a_worker(write, tmp_path):
    distributed = pytest.importorskip("distributed")
    meeting = tmp_path / "scheduler.json"
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        pool = stack.enter_context(ThreadPoolExecutor(1))

        def start(role, *arguments):
            command = [sys.executable, "-m", "dask", role, "--scheduler-file", meeting, *private]
            process = stack.enter_context(subprocess.Popen([*command, *arguments], cwd=tmp_path))
            stack.callback(process.kill)
            return psutil.Process(process.pid)

        start("scheduler", "--port", "0")
        until(meeting.exists)
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
        doomed, _ = start("worker", *options), start("worker", *options)
        with distributed.Client(scheduler_file=str(meeting), set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address

        plan = write(PLAN.replace("0.9]", "0.9, 1, 2]"))
        running = pool.submit(ht.sweep, plan, scheduler=address)
        until(lambda: any("studies.cases" in " ".join(c.cmdline()) for c in doomed.children()))
        doomed.kill()
        cases = running.result(timeout=240).cases

    assert [case.status for case in cases] == ["computed"] * 3 + ["failed"]
    stored = [ht.load(tmp_path / "plan-results" / case.file) for case in cases[:3]]
    assert [str(torus.problem.map.lam[0]) for torus in stored] == ["0.8", "0.9", "1"]
