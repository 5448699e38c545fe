"""However a run is spread or interrupted, its bytes are the same."""

import os
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import maintpol_sym as ms
from maintpol_sym.api import sweep as api
from maintpol_sym.batch import cluster, row_solver
from maintpol_sym.policies.catalogue import CATALOGUE

VALUES = {"life": "weibull(shape=k, scale=1)", "k": "1.5:3:0.25", "cp": "1", "cf": "2:13"}
ARGUMENTS = ("age", *(f"{name}={value}" for name, value in VALUES.items()), "--digits", 30)
COUNT = 7 * 12


@pytest.fixture(scope="module")
def alone():
    return ms.reference("age", VALUES).text()


@pytest.fixture
def solver(monkeypatch):
    """Counts the rows that a sweep solves, and presses Ctrl-C after `stop` of them."""
    solve = api.solve_row

    def counting(case, digits):
        if counting.calls == counting.stop:
            raise KeyboardInterrupt
        counting.calls += 1
        return solve(case, digits)

    counting.calls, counting.stop = 0, None
    monkeypatch.setattr(api, "solve_row", counting)
    return counting


def test_threads(alone):
    with ThreadPoolExecutor(3) as pool:
        assert ms.reference("age", VALUES, executor=pool).text() == alone
        assert pool.submit(int).result() == 0


def test_processes(alone, maintpol):
    assert maintpol("reference", *ARGUMENTS, "--jobs", 2).out == alone


def test_dask_with_a_worker_killed_on_the_way(alone):
    distributed = pytest.importorskip("distributed")
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", scheduler_kwargs=quiet, silence_logs=50
    ) as local:
        victim, killed = next(iter(local.workers.values())).pid, []

        def kill(done, total):
            if done == 3:
                os.kill(victim, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
                killed.append(total - done)

        result = ms.reference("age", VALUES, scheduler=local.scheduler_address, progress=kill)
    assert killed == [COUNT - 3] and result.text() == alone


def test_dask_with_no_workers_and_then_no_scheduler(maintpol, monkeypatch, caplog):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(row_solver, "_PATIENCE_SECONDS", 0.01)
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=quiet) as local:
        address, explain = local.scheduler_address, cluster.Cluster.explain_delay
        monkeypatch.setattr(cluster.Cluster, "explain_delay", lambda c: (explain(c), local.close()))
        run = maintpol("sweep", *ARGUMENTS, "--scheduler", address)
    assert run.status == 3 and not any(record.exc_info for record in caplog.records)
    assert run.err.splitlines() == [
        f"note: Waiting for workers: the Dask scheduler at '{address}' has none.",
        f"error: The connection to the Dask scheduler at '{address}' was lost.",
    ]


def test_a_scheduler_that_cannot_be_reached(maintpol, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        run = maintpol("sweep", *ARGUMENTS, "--scheduler", address)
        assert run.status == 2 and f"Cannot reach a Dask scheduler at '{address}'" in run.err
        monkeypatch.setitem(sys.modules, "distributed", None)
        assert "install distributed" in maintpol("sweep", *ARGUMENTS, "--scheduler", address).err


@pytest.mark.parametrize("options", [{"jobs": 0}, {"executor": 3}, {"jobs": 2, "scheduler": ""}])
def test_bad_workers(options):
    with pytest.raises(ms.InputError):
        ms.sweep("age", VALUES, grid=True, **options)


def test_an_interrupted_run_resumes(maintpol, tmp_path, solver):
    out, journal = tmp_path / "s.csv", tmp_path / "s.csv.journal"
    whole = maintpol("sweep", *ARGUMENTS).out
    out.write_text("old")
    for solver.stop in (30, 20):
        solver.calls = 0
        run = maintpol("sweep", *ARGUMENTS, "--out", out)
        assert (run.status, run.err) == (130, "Interrupted. The same command resumes.\n")
        assert out.read_text() == "old"
        journal.write_bytes(journal.read_bytes()[:-25])
    solver.calls, solver.stop = 0, None
    assert maintpol("sweep", *ARGUMENTS, "--out", out).status == 0
    assert solver.calls == COUNT - 29 - 19
    assert out.read_text() == whole and not journal.exists()


@pytest.mark.parametrize(
    ("model", "change", "solved"),
    [
        ("age", {}, 1),
        ("age", {"digits": 31}, 3),
        ("age", {"cp": "1.0000000000000000000001"}, 3),
        (replace(CATALOGUE["age"], on_failure=ms.Replace(cost="2*cf")), {}, 3),
    ],
)
def test_a_journal_serves_only_the_same_case(tmp_path, solver, model, change, solved):
    call = {**VALUES, "k": 2, "cf": [3, 4, 5], "digits": 30, "resume": tmp_path / "journal"}
    solver.stop = 2
    with pytest.raises(KeyboardInterrupt):
        ms.sweep("age", **call)
    solver.calls, solver.stop = 0, None
    ms.sweep(model, **call | change)
    assert solver.calls == solved


def test_a_file_that_is_no_journal_is_left_alone(tmp_path):
    (tmp_path / "notes").write_text("mine")
    with pytest.raises(ms.InputError, match="not the journal"):
        ms.sweep("age", VALUES, grid=True, resume=tmp_path / "notes")
    assert (tmp_path / "notes").read_text() == "mine"


def test_a_row_that_fails_is_reported_beside_the_others(maintpol, monkeypatch):
    solve = api.solve_row
    monkeypatch.setattr(
        api, "solve_row", lambda case, d: solve(case, d + 0 // (int(case.values["cf"]) - 2))
    )
    run = maintpol("sweep", *ARGUMENTS)
    assert run.status == 3 and f"7 of {COUNT}" in run.err
    assert (run.out.count(",failed,"), run.out.count(",interior,")) == (7, COUNT - 7)
