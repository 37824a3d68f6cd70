"""Runs on this machine's cores."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from owfdesign.cables.solver import available_cores
from owfdesign.search import chain
from owfdesign.study.processes import Workers


class LocalCores:
    def __init__(self, jobs: int | None) -> None:
        # Once here, or every worker would find the cache empty and compile for itself.
        chain.compile_kernels()
        self._threads = ThreadPoolExecutor(jobs or available_cores())
        self._workers, self._closing = Workers(), threading.Event()

    def submit(self, case_json: str, job_json: str) -> Future:
        return self._threads.submit(self._workers.run, case_json, job_json, self._closing.is_set)

    def collect(self, future: Future) -> dict[str, Any] | None:
        return future.result() if future.done() else None

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        self._workers.close()
