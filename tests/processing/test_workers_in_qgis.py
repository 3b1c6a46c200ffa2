"""Worker processes start from inside QGIS, where ``multiprocessing`` is no option."""

import json
import signal
import subprocess
from pathlib import Path

import pytest

from helpers import fresh_profile, is_running, wait_until
from qgis_programs import QGIS_PROCESS, desktop_command

IN_A_BACKGROUND_TASK = """
import json, os, threading
from qgis.core import QgsApplication, QgsTask
from strataseq_qgis.core.parallel import run_tasks, workers

def work(task):
    with workers(None, 2) as executor:
        programs = list(run_tasks(os.readlink, [("/proc/self/exe",)] * 4, executor))
    return {"programs": programs, "background": threading.get_native_id() != os.getpid()}

def finished(error, findings=None):
    with open("findings.json", "w") as file:
        json.dump(findings or repr(error), file)
    os._exit(0)

task = QgsTask.fromFunction("Workers", work, on_finished=finished)
QgsApplication.taskManager().addTask(task)
"""


@pytest.fixture
def environment(tmp_path):
    return fresh_profile(tmp_path) | {"STRATASEQ_WORKERS": "2"}


def workers_of(parent):
    found = []
    for process in Path("/proc").glob("[0-9]*"):
        try:
            is_child = f"\nPPid:\t{parent.pid}\n" in (process / "status").read_text()
            if is_child and b"worker.py" in (process / "cmdline").read_bytes():
                found.append(int(process.name))
        except OSError:  # it has just ended
            continue
    return found


def test_workers_start_from_a_background_task_of_the_desktop(environment, tmp_path):
    (tmp_path / "script.py").write_text(IN_A_BACKGROUND_TASK)
    command = desktop_command(tmp_path, tmp_path / "script.py")
    subprocess.run(command, env=environment | {"QT_QPA_PLATFORM": "xcb"}, cwd=tmp_path, check=True)
    findings = json.loads((tmp_path / "findings.json").read_text())
    assert findings["background"]
    assert [Path(program).name[:6] for program in findings["programs"]] == ["python"] * 4


def test_ctrl_c_under_qgis_process_ends_the_fit_and_its_workers(environment, tmp_path):
    command = [QGIS_PROCESS, "run", "strataseq:fit", "--", "CHAINS=64"]  # enough for two workers
    command += [f"INPUT={next(tmp_path.rglob('demo_site.gpkg'))}", f"MODEL={tmp_path}/m.strataseq"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as qgis:
        try:
            wait_until(lambda: len(workers_of(qgis)) == 2 or qgis.poll() is not None)
            started = workers_of(qgis)
            qgis.send_signal(signal.SIGINT)
            errors = qgis.communicate(timeout=60)[1]
        finally:
            qgis.kill()
    assert len(started) == 2, errors
    assert "Cancelled" in errors
    assert "Traceback" not in errors
    assert qgis.returncode != 0
    assert not any(map(is_running, started))
    assert not (tmp_path / "m.strataseq").exists()
