"""One seed gives the same files wherever the work is done, even if a Dask worker is lost."""

import os
import shutil
import signal
import socket
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import pytest

import strataseq_qgis as strataseq
import worker_jobs
from dask_cluster import Cluster
from helpers import PARENT, ROOT, folder_contents, synthetic_boreholes, synthetic_model, wait_until
from strataseq_qgis.core.parallel import WorkerError, connect, run_tasks, workers
from unit_site import unit_model


def fitted(folder, executor):
    with pytest.MonkeyPatch.context() as patch:
        # Several rounds.
        patch.setattr("strataseq_qgis.core.sampler.running.schedule._TASK", 50_000)
        model = strataseq.fit(
            synthetic_boreholes(8), parent=PARENT, chains=4, draws=5, seed=3, executor=executor
        )
    strataseq.save(model, folder / "model.strataseq")
    return folder_contents(folder)


def mapped(folder, executor):
    extent = (500_000, 5_000_000, 500_016, 5_000_640)  # five tiles
    options = {"cell_size": 1, "extent": extent, "realisations": 6, "keep": 1, "seed": 3}
    strataseq.write_surfaces(synthetic_model(), folder, executor=executor, **options)
    options |= {"cell_size": 10, "extent": None}
    strataseq.write_surfaces(unit_model(), folder / "with units", executor=executor, **options)
    return folder_contents(folder)


@pytest.fixture(scope="module", params=[fitted, mapped])
def job(request):
    return request.param


@pytest.fixture(scope="module")
def expected(job, tmp_path_factory):
    """The files that one core gives."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STRATASEQ_WORKERS", "1")
        return job(tmp_path_factory.mktemp("expected"), None)


@pytest.fixture(scope="module")
def lasting_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("dask")) as cluster:
        yield cluster


@pytest.fixture
def cluster(lasting_cluster):
    lasting_cluster.grow_to(2)
    return lasting_cluster


class Counted(Executor):
    """Passes tasks on, and counts them."""

    def __init__(self, executor):
        self.executor, self.count = executor, 0

    def submit(self, *arguments):
        self.count += 1
        return self.executor.submit(*arguments)


class Fatal(Counted):
    """Kills the Dask worker that holds the third task. Frozen first, it cannot finish it."""

    def __init__(self, client):
        super().__init__(client.get_executor())
        self.client = client
        self.victim, self.process_id = client.run(os.getpid).popitem()

    def submit(self, *arguments):
        if self.count != 2:
            return super().submit(*arguments)
        self.count += 1
        os.kill(self.process_id, signal.SIGSTOP)
        to_victim = self.client.get_executor(workers=[self.victim], allow_other_workers=True)
        future = to_victim.submit(*arguments)
        wait_until(lambda: self.client.processing()[self.victim])
        os.kill(self.process_id, signal.SIGKILL)
        return future


@pytest.mark.parametrize(
    "opened",
    [
        lambda: workers(None, 3),
        lambda: ThreadPoolExecutor(3),
        lambda: ProcessPoolExecutor(1, get_context("spawn")),
    ],
    ids=["own workers", "threads", "one process"],
)
def test_every_executor_gives_the_same_files(job, expected, opened, tmp_path, monkeypatch):
    monkeypatch.setenv("STRATASEQ_WORKERS", "3")
    with opened() as executor:
        counted = Counted(executor)
        assert job(tmp_path, counted) == expected
    assert counted.count > 2


def test_dask_gives_the_same_files_though_a_worker_is_killed(job, expected, cluster, tmp_path):
    with cluster.client() as client:
        executor = Fatal(client)
        assert job(tmp_path, executor) == expected
        assert executor.count > 3
        assert len(client.nthreads()) == 1


def test_a_scheduler_address_is_enough_and_an_input_error_comes_back_as_it_is(cluster):
    with connect(f" {cluster.address} ") as executor:
        ids = set(run_tasks(os.getpid, [()] * 20, executor))
        with pytest.raises(strataseq.InputError, match="^MAX") as caught:
            list(run_tasks(worker_jobs.refuse, [("MAX",)], executor))
    assert ids <= {worker.pid for worker in cluster.workers}
    assert type(caught.value) is strataseq.InputError


def test_an_address_with_no_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr("strataseq_qgis.core.parallel.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as closed, socket.create_server(("127.0.0.1", 0)) as mute:
        closed.bind(("127.0.0.1", 0))
        places = [f"127.0.0.1:{each.getsockname()[1]}" for each in (closed, mute)]
        for address in (*places, f"http://{places[1]}/status", "127.0.0.1:x", " "):
            with pytest.raises(WorkerError, match="tcp://host:8786"), connect(address):
                pass
        with pytest.raises(ZeroDivisionError), connect(places[1], waiting=lambda: 1 / 0):
            pass


def test_a_cluster_that_cannot_do_the_work_says_why(tmp_path):
    def refused(words):
        with pytest.raises(WorkerError, match=words), connect(cluster.address):
            pass

    other_release = shutil.copytree(ROOT / "strataseq_qgis", tmp_path / "other/strataseq_qgis")
    (other_release / "core" / "retired.py").write_text("OLD = True")
    with Cluster(tmp_path) as cluster:
        refused("has no workers")
        for package in (other_release.parent, tmp_path / "nowhere"):
            cluster.grow_to(1, package)
            refused("another release of StrataSeq, or none")
            with cluster.client() as client, pytest.raises(WorkerError, match="another release"):
                next(run_tasks(abs, [(1,)], client.get_executor()))
            cluster.workers[0].kill()
            cluster.workers[0].wait()


def test_a_cluster_that_loses_every_worker_is_not_awaited_for_ever(cluster, monkeypatch):
    monkeypatch.setattr("strataseq_qgis.core.parallel.cluster._PATIENCE_SECONDS", 1)
    with (
        pytest.raises(WorkerError, match="has had no workers"),
        connect(cluster.address) as executor,
    ):
        next(run_tasks(worker_jobs.die, [()], executor))


def test_a_lost_scheduler_ends_the_run_in_plain_words(tmp_path):
    def kill_once_busy():
        if list(busy.iterdir()):
            cluster.scheduler.kill()

    (busy := tmp_path / "busy").mkdir()
    with Cluster(tmp_path) as cluster:
        cluster.grow_to(1)
        with (
            pytest.raises(WorkerError, match="repeat the run"),
            connect(cluster.address) as executor,
        ):
            list(run_tasks(worker_jobs.linger, [(busy,)] * 3, executor, kill_once_busy))
