"""A worker process, which runs the tasks that come down a connection.

It is a new interpreter and no fork, since an LMDB handle must not cross one.
"""

import gc
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection

from zzstore.errors import StoppedError, ZZStoreError
from zzstore.runs.control import Control, stop_signals
from zzstore.runs.tasks import POLL_SECONDS, Setup
from zzstore.runs.workspace import Observer
from zzstore.solver import Solver

# Chosen: long beside a worker's start. On a Dask worker, nothing else ends the idle children of a killed caller.
_MOST_IDLE_SECONDS = 10
_ORPHAN_SECONDS = 5  # chosen: how long a worker may take to save once its parent is dead


class _Relay(Observer):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def note(self, text: str) -> None:
        with suppress(OSError):
            self._connection.send(text)


def serve(connection: Connection) -> None:
    """Receive the setup, then tasks. Send notes, and each task's answer in a tuple, or an error that ends the work.

    It starts with its signals blocked. SIGINT stays so: its parent decides what Ctrl-C means.
    """
    signals = (*stop_signals(), signal.SIGUSR1)
    setup: Setup = connection.recv()
    try:
        with Solver(setup.settings, _Relay(connection), signals=signals, many=True) as solver:
            solver.control.deadline = setup.deadline
            with solver.control.catching_signals():
                signal.pthread_sigmask(signal.SIG_UNBLOCK, signals)
                threading.Thread(target=_end_with_parent, args=[solver.control], daemon=True).start()
                try:
                    while _await_task(connection, solver):
                        connection.send((connection.recv()(solver),))
                finally:
                    # While SIGTERM is still caught.
                    solver.space.flush("a result")
    except ZZStoreError as error:
        # After a signal to this worker alone, the caller goes on with another.
        if not (isinstance(error, StoppedError) and error.signal):
            connection.send(error)


def _await_task(connection: Connection, solver: Solver) -> bool:
    space, since = solver.space, time.monotonic()
    while not connection.poll(POLL_SECONDS):
        space.flush("a result")
        solver.control.check()
        if time.monotonic() - since > _MOST_IDLE_SECONDS:
            return False
    return True


def _end_with_parent(control: Control) -> None:
    """Standard input is a pipe that only the parent holds open."""
    os.read(sys.stdin.fileno(), 1)
    control.stop_signal = signal.SIGTERM
    time.sleep(_ORPHAN_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    # Imports leave no garbage, and the parent would wait while their objects are collected at exit.
    gc.freeze()
    with suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
