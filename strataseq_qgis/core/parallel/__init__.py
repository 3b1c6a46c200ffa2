"""Running tasks on other cores or other machines, with the same results as in this process."""

from .blas import one_blas_thread
from .cluster import connect
from .pool import WorkerError, available_cores
from .tasks import run_tasks, workers

__all__ = ["WorkerError", "available_cores", "connect", "one_blas_thread", "run_tasks", "workers"]
