"""Ctrl-C: the first stops the work in good order, and the second quits at once."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

INTERRUPTED = 130
# A wrapper such as `timeout` passes on the signal that this process has just got for itself.
_ECHO_S = 0.05
_SHOW_CURSOR = b"\x1b[?25h\n"


@contextmanager
def second_ctrl_c_quits() -> Iterator[None]:
    """Raise one KeyboardInterrupt at most, and end the process if Ctrl-C comes again."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    # Python's handlers wait for compiled code to return. This socket hears of a signal at once.
    heard, told = socket.socketpair()
    told.setblocking(False)
    threading.Thread(target=_watch, args=(heard,), daemon=True).start()
    earlier_fd = signal.set_wakeup_fd(told.fileno())
    signal.signal(signal.SIGINT, _interrupt_once)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        signal.set_wakeup_fd(earlier_fd)
        told.close()


def quit_unless_idle() -> None:
    """End the process now if a stopped solver still runs, since Python would wait for it."""
    if any(thread.name == "HiGHS" for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(INTERRUPTED)


def _interrupt_once(*_: object) -> None:
    signal.signal(signal.SIGINT, lambda *_: None)
    raise KeyboardInterrupt


def _watch(heard: socket.socket) -> None:
    first_s = None
    with heard:
        while number := heard.recv(1):
            if number[0] != signal.SIGINT:
                continue
            first_s = first_s or time.monotonic()
            if time.monotonic() - first_s > _ECHO_S:
                if os.isatty(2) and sys.platform != "win32":
                    os.write(2, _SHOW_CURSOR)  # The progress bar has hidden it.
                os._exit(INTERRUPTED)
