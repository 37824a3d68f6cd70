"""Turn Ctrl-C, and the SIGTERM of a scheduler, into a request to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """The first signal sets the event. A third one, from someone who cannot wait, interrupts as usual."""
    received = 0

    def handle(*_: object) -> None:
        nonlocal received
        received += 1
        stop.set()
        if received > 2:
            raise KeyboardInterrupt

    with _handled(handle, signal.SIGINT), _handled(handle, signal.SIGTERM):
        yield


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """SIGTERM raises `KeyboardInterrupt`, where there is no search to stop yet."""
    with _handled(signal.default_int_handler, signal.SIGTERM):
        yield


@contextmanager
def _handled(handler: Callable[..., object], number: int) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, signal.SIG_DFL if before is None else before)
