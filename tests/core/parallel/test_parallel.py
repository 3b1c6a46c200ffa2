import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import worker_jobs
from helpers import ROOT, is_running, wait_until
from strataseq_qgis import InputError
from strataseq_qgis.core.parallel import (
    WorkerError,
    available_cores,
    connect,
    pool,
    run_tasks,
    workers,
)


class CancelError(Exception):
    pass


@pytest.fixture(autouse=True)
def two_workers(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "2")


def process_ids(executor):
    return set(run_tasks(os.getpid, [()] * 8, executor))


def start_script(folder, text, **environment):
    """Run a user's script, which has no ``__main__`` guard and finds the package by itself."""
    search_path = [str(ROOT), str(ROOT / "tests")]
    script = folder / "script.py"
    script.write_text(
        f"import sys; sys.path[:0] = {search_path}\n"
        "import worker_jobs\n"
        f"from strataseq_qgis.core.parallel import run_tasks, workers\n{text}"
    )
    environment = {**os.environ, "PYTHONPATH": "", **environment}
    return subprocess.Popen(
        [sys.executable, script], stdout=subprocess.PIPE, text=True, env=environment, cwd=folder
    )


def fake_interpreter(folder, text):
    path = folder / "python"
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


@pytest.mark.parametrize("tasks", [1, 2])
def test_results_come_in_order_though_the_first_is_slowest(tasks):
    arguments = [(value, 0.2 * (value == 0)) for value in range(9)]
    with workers(None, tasks) as executor:
        squares = list(run_tasks(worker_jobs.late_square, arguments, executor))
    assert squares == [value**2 for value in range(9)]


def test_workers_are_other_processes_that_end_with_the_block():
    with workers(None, 5) as executor:
        ids = process_ids(executor)
        assert list(run_tasks(os.getenv, [("OMP_NUM_THREADS",)], executor)) == ["1"]
    assert len(ids - {os.getpid()}) == 2
    assert not any(map(is_running, ids))


def test_small_jobs_stay_in_this_process_and_a_given_executor_is_left_open(monkeypatch):
    with workers(None, 4, worthwhile=False) as small, workers(None, 1) as single:
        assert small is single is None
    with ThreadPoolExecutor(1) as given:
        with workers(given, 1, worthwhile=False) as executor:
            assert executor is given
        assert given.submit(abs, -1).result() == 1
    monkeypatch.setenv("STRATASEQ_WORKERS", "0")
    with workers(None, 4) as executor:
        assert executor is None


def test_a_bad_worker_count_is_explained(monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "many")
    with pytest.raises(InputError, match="STRATASEQ_WORKERS is 'many'"):
        available_cores()


def test_arguments_are_read_only_a_little_ahead():
    arguments = iter([(value,) for value in range(100)])
    with ThreadPoolExecutor(3) as executor:
        assert next(run_tasks(abs, arguments, executor)) == 0
    assert next(arguments) == (6,)


def test_an_input_error_comes_back_as_it_is_and_the_workers_live_on():
    with workers(None, 2) as executor:
        with pytest.raises(InputError) as caught:
            list(run_tasks(worker_jobs.refuse, [("BH1",)], executor))
        assert len(process_ids(executor)) == 2
    assert type(caught.value) is InputError
    assert str(caught.value) == "BH1 is upside down."
    assert "in refuse" in str(caught.value.__cause__)


def test_cancel_ends_workers_in_mid_task(tmp_path):
    def cancel_once_both_are_busy():
        if len(list(tmp_path.iterdir())) == 2:
            raise CancelError

    with pytest.raises(CancelError), workers(None, 2) as executor:
        list(run_tasks(worker_jobs.linger, [(tmp_path,)] * 9, executor, cancel_once_both_are_busy))
    ids = [int(path.name) for path in tmp_path.iterdir()]
    assert len(ids) == 2
    assert not any(map(is_running, ids))


def test_a_dead_worker_is_reported_without_waiting_for_the_others(tmp_path):
    def waiting():
        assert time.monotonic() < deadline, "still waiting for the task that lingers"

    deadline = time.monotonic() + 50
    jobs = [(worker_jobs.linger, tmp_path), (worker_jobs.die,)]
    with workers(None, 2) as executor:
        ids = process_ids(executor)
        with pytest.raises(WorkerError, match="A worker process stopped"):
            list(run_tasks(worker_jobs.call, jobs, executor, waiting))
    assert not any(map(is_running, ids))


def test_a_broken_executor_of_the_users_is_reported_in_plain_words():
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:  # noqa: SIM117
        with pytest.raises(WorkerError, match="The workers stopped"):
            list(run_tasks(worker_jobs.die, [()], executor))


def test_workers_die_with_a_killed_parent(tmp_path):
    (tmp_path / "ids").mkdir()
    text = "with workers(None, 2) as e: list(run_tasks(worker_jobs.linger, [('ids',)] * 2, e))"
    with start_script(tmp_path, text) as parent:
        wait_until(lambda: len(list(tmp_path.glob("ids/*"))) == 2)
        ids = [int(path.name) for path in tmp_path.glob("ids/*")]
        assert all(map(is_running, ids))
        parent.kill()
    wait_until(lambda: not any(map(is_running, ids)), seconds=20)


def test_an_unguarded_script_runs_once_and_rounds_alike_everywhere(tmp_path):
    text = """
from concurrent.futures import ThreadPoolExecutor
from strataseq_qgis.core.parallel import blas
print("started")
before = [get() for get, _ in blas._controls()]
with workers(None, 2) as processes, ThreadPoolExecutor(2) as threads:
    list(run_tasks(print, [("noise",)], processes))
    results = {
        b"".join(x.tobytes() for x in run_tasks(worker_jobs.factorised, [(1,), (2,)], executor))
        for executor in (None, processes, threads)
    }
print(len(results), before == [get() for get, _ in blas._controls()])
"""
    with start_script(tmp_path, text, OPENBLAS_NUM_THREADS="2") as script:
        assert script.stdout.read().split() == ["started", "1", "True"]


def test_qgis_itself_is_never_taken_for_an_interpreter(tmp_path, monkeypatch):
    qgis = tmp_path / "QGIS"
    qgis.touch()
    wrapper = fake_interpreter(tmp_path, f'exec "{sys.executable}" "$@"')
    monkeypatch.setattr(sys, "executable", str(qgis))
    monkeypatch.setattr(sys, "exec_prefix", str(tmp_path))
    assert pool.interpreters() == [wrapper]
    with workers(None, 2) as executor:
        assert os.getpid() not in process_ids(executor)


@pytest.mark.parametrize(
    ("text", "fault"), [("exit 1", "python: "), ("exec sleep 60", "no answer in")]
)
def test_without_a_working_interpreter_the_work_stays_here(
    tmp_path, monkeypatch, caplog, text, fault
):
    monkeypatch.setattr(pool, "interpreters", lambda: [fake_interpreter(tmp_path, text)])
    monkeypatch.setattr(pool, "_START_SECONDS", 0.3)
    with workers(None, 2) as executor:
        assert process_ids(executor) == {os.getpid()}
    assert "will use one core" in caplog.text
    assert fault in caplog.text


def test_an_interpreter_with_other_libraries_is_not_used(monkeypatch):
    monkeypatch.setattr(pool.np, "__version__", "0.1")
    with workers(None, 2) as executor:
        assert executor is None


def test_cancel_is_heard_while_workers_start(tmp_path, monkeypatch):
    def cancel_once_both_have_begun():
        if len(list(tmp_path.glob("*.id"))) == 2:
            raise CancelError

    slow = fake_interpreter(tmp_path, f': > "{tmp_path}/$$.id"; exec sleep 60')
    monkeypatch.setattr(pool, "interpreters", lambda: [slow])
    with pytest.raises(CancelError), workers(None, 2, waiting=cancel_once_both_have_begun):
        pass
    assert not any(is_running(int(path.stem)) for path in tmp_path.glob("*.id"))


def test_a_scheduler_address_without_dask_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="pip install distributed"), connect("tcp://127.0.0.1:1"):
        pass
