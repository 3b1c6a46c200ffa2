"""A real Dask scheduler and its workers, as processes that listen on the loopback address only."""

import json
import os
import subprocess
import sys

from helpers import ROOT, wait_until

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    """Its processes find the package's core, but can import neither QGIS nor GDAL."""

    def __init__(self, folder):
        self.folder, self.processes, self.workers = folder, [], []
        for name in ("osgeo", "qgis", "matplotlib"):
            (folder / f"{name}.py").write_text("raise ImportError('not on this machine')")

    def __enter__(self):
        found = self.folder / "scheduler.json"
        # The idle limit ends the cluster should the tests be killed.
        options = ["--port", "0", "--scheduler-file", found, "--idle-timeout", "300s"]
        try:
            self.scheduler = self._start("dask_scheduler", *options)
            wait_until(lambda: found.is_file() and found.read_text().rstrip().endswith("\n}"))
        except BaseException:
            self.__exit__()
            raise
        self.address = json.loads(found.read_text())["address"]
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.wait()

    def client(self):
        from distributed import Client

        return Client(self.address, set_as_default=False)

    def grow_to(self, count, package=ROOT):
        """Start workers until this many are alive, and wait for them to join."""
        self.workers = [worker for worker in self.workers if worker.poll() is None]
        options = ["--no-nanny", "--nthreads", "1", "--local-directory", self.folder]
        while len(self.workers) < count:
            self.workers.append(self._start("dask_worker", self.address, *options, package=package))
        with self.client() as client:
            wait_until(lambda: len(client.nthreads()) == count)

    def _start(self, program, *arguments, package=ROOT):
        search_path = os.pathsep.join(map(str, (self.folder, package, ROOT / "tests")))
        with (self.folder / f"{program}-{len(self.processes)}.log").open("w") as log:
            process = subprocess.Popen(
                [sys.executable, "-m", f"distributed.cli.{program}", *arguments, *LOOPBACK],
                cwd=self.folder,
                env={**os.environ, "PYTHONPATH": search_path},
                stdout=log,
                stderr=log,
            )
        self.processes.append(process)
        return process
