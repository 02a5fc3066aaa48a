"""Runs tasks on this machine's cores or on a Dask cluster, knowing nothing of what they do."""

from olg.executor.interface import Failure, Job
from olg.executor.schedule import check_workers, run_jobs

__all__ = ["Failure", "Job", "check_workers", "run_jobs"]
