"""Runs on this machine's cores."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, NamedTuple

from owfdesign.cables.solver import available_cores
from owfdesign.search import chain
from owfdesign.study.processes import Workers


class _Handle(NamedTuple):
    future: Future
    hurried: threading.Event
    dropped: threading.Event


class LocalCores:
    def __init__(self, jobs: int | None) -> None:
        # Once here, or every worker would find the cache empty and compile for itself.
        chain.compile_kernels()
        self._cores = jobs or available_cores()
        self._threads = ThreadPoolExecutor(self._cores)
        self._workers, self._closing = Workers(), threading.Event()

    def slots(self) -> int:
        return self._cores

    def submit(self, case_json: str, job_json: str) -> _Handle:
        hurried, dropped = threading.Event(), threading.Event()

        def cancelled() -> bool:
            return self._closing.is_set() or dropped.is_set()

        future = self._threads.submit(self._workers.run, case_json, job_json, cancelled, hurried.is_set)
        return _Handle(future, hurried, dropped)

    def collect(self, handle: _Handle) -> dict[str, Any] | None:
        return handle.future.result() if handle.future.done() else None

    def hurry(self, handles: list[_Handle]) -> None:
        for handle in handles:
            handle.hurried.set()

    def drop(self, handles: list[_Handle]) -> None:
        for handle in handles:
            handle.future.cancel()
            handle.dropped.set()

    def close(self) -> None:
        self._closing.set()
        self._threads.shutdown(cancel_futures=True)
        self._workers.close()
