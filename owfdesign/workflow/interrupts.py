"""Turn Ctrl-C into a request to stop."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def stop_on_interrupt(stop: threading.Event) -> Iterator[None]:
    """The first Ctrl-C sets the event. A third one, from someone who cannot wait, interrupts as usual."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received = 0

    def handle(*_: object) -> None:
        nonlocal received
        received += 1
        stop.set()
        if received > 2:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
