"""A worker process, which solves the chunks that come down a connection.

It is a new interpreter and no fork, since an LMDB handle must not cross one.
"""

import os
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import fields
from multiprocessing.connection import Connection

from zzstore.errors import StoppedError, TooLargeError, ZZStoreError
from zzstore.molecule import Molecule
from zzstore.result import Result
from zzstore.series.batch.tasks import Failed, Orders, Outcome, Solved
from zzstore.solver import Solver
from zzstore.solver.control import Control
from zzstore.solver.workspace import Observer

SIGNALS = (signal.SIGTERM, signal.SIGUSR1)
"""Blocked when a worker starts, along with SIGINT. That stays so: its parent decides what Ctrl-C means."""

_IDLE_POLL_SECONDS = 0.1
_MOST_IDLE_SECONDS = 120
_ORPHAN_SECONDS = 5
"""How long a worker may take to save once its parent is dead."""


class _Relay(Observer):
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def note(self, text: str) -> None:
        with suppress(OSError):
            self._connection.send(text)


def serve(connection: Connection) -> None:
    """Receive orders, then chunks. Send notes, and for each chunk its outcomes, or an error that ends the batch."""
    orders: Orders = connection.recv()
    try:
        with Solver(orders.settings, _Relay(connection), signals=SIGNALS, many=True) as solver:
            solver.control.deadline = orders.deadline
            with solver.control.catching_signals():
                signal.pthread_sigmask(signal.SIG_UNBLOCK, SIGNALS)
                threading.Thread(target=_end_with_parent, args=[solver.control], daemon=True).start()
                try:
                    while _await_chunk(connection, solver):
                        connection.send([_outcome(molecule, solver, orders.analyze) for molecule in connection.recv()])
                finally:
                    # While SIGTERM is still caught.
                    solver.space.flush("a result")
    except ZZStoreError as error:
        # After a signal to this worker alone, the batch goes on with another.
        if not (isinstance(error, StoppedError) and error.signal):
            connection.send(error)


def _await_chunk(connection: Connection, solver: Solver) -> bool:
    space, since = solver.space, time.monotonic()
    while not connection.poll(_IDLE_POLL_SECONDS):
        space.flush("a result")
        solver.control.check()
        if time.monotonic() - since > _MOST_IDLE_SECONDS:
            return False
    return True


def _outcome(molecule: Molecule, solver: Solver, analyze: bool) -> Outcome:
    try:
        if not analyze:
            return Solved(solver.solve(molecule))
        from zzstore.analysis import analyze_molecule

        analysis = analyze_molecule(molecule, solver)
        result = Result(**{part.name: getattr(analysis, part.name) for part in fields(Result)})
        return Solved(result, analysis.to_dict())
    except StoppedError:
        raise
    except (TooLargeError, MemoryError) as error:
        problem = f"{str(error) or 'out of memory'}. With fewer jobs, each has more"
    except ZZStoreError as error:
        problem = str(error)
    except Exception as error:
        problem = f"a fault in zzstore, which `zzstore solve` will show in full: {error!r}"
    return Failed(molecule.name, f"{molecule.name}: {problem.removeprefix(f'{molecule.name}: ')}")


def _end_with_parent(control: Control) -> None:
    """Standard input is a pipe that only the parent holds open."""
    os.read(sys.stdin.fileno(), 1)
    control.stop_signal = signal.SIGTERM
    time.sleep(_ORPHAN_SECONDS)
    os._exit(1)


if __name__ == "__main__":
    with suppress(EOFError, ConnectionError):
        serve(Connection(int(sys.argv[1])))
