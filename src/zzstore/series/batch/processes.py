"""Worker processes, as their parent sees them."""

import os
import signal
import subprocess
import sys
import threading
from multiprocessing import Pipe

from zzstore.errors import StoppedError, ZZStoreError
from zzstore.series.batch import worker
from zzstore.series.batch.tasks import Chunk, Note, Orders, Outcome, WorkerLostError


class _Process:
    def __init__(self, orders: Orders) -> None:
        self.connection, theirs = Pipe()
        self.connection.send(orders)
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        # The child inherits the mask, so no signal can reach it before it has its handlers.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, (signal.SIGINT, *worker.SIGNALS))
        try:
            self.child = subprocess.Popen(
                [sys.executable, "-P", "-m", worker.__name__, str(theirs.fileno())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                env=environment,
            )
        except OSError as error:
            raise ZZStoreError(f"cannot start a worker: {error.strerror}. Try fewer --jobs") from error
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()

    def solve(self, chunk: Chunk, note: Note) -> list[Outcome]:
        try:
            self.connection.send(chunk)
        except OSError:
            # It may have said why before it ended.
            self.child.wait()
        try:
            while isinstance(message := self.connection.recv(), str):
                note(message)
        except (EOFError, OSError):
            status = self.child.wait()
            raise WorkerLostError(signal.strsignal(-status) if status < 0 else f"exit status {status}") from None
        if isinstance(message, Exception):
            raise message
        outcomes: list[Outcome] = message
        return outcomes


class Processes:
    """One worker for each thread that is in `solve`. They start when first needed, and serve many chunks."""

    def __init__(self, orders: Orders) -> None:
        self._orders = orders
        self._lock = threading.Lock()
        self._all: list[_Process] = []
        self._idle: list[_Process] = []
        self._closed = False

    def solve(self, chunk: Chunk, note: Note) -> list[Outcome]:
        process = self._take()
        outcomes = process.solve(chunk, note)
        with self._lock:
            self._idle.append(process)
        return outcomes

    def send_signal(self, number: int) -> None:
        with self._lock:
            for process in self._all:
                process.child.send_signal(number)

    def close(self) -> None:
        """Wait until they have saved and ended. If the wait is interrupted, kill them."""
        with self._lock:
            self._closed = True
            for process in self._idle:
                process.connection.close()
        try:
            self.send_signal(signal.SIGTERM)
            for process in self._all:
                process.child.wait()
        finally:
            for process in self._all:
                with process.child:
                    process.child.kill()

    def _take(self) -> _Process:
        with self._lock:
            if self._closed:
                raise StoppedError("the batch has ended")
            self._all = [process for process in self._all if process.child.poll() is None]
            self._idle = [process for process in self._idle if process.child.returncode is None]
            if self._idle:
                return self._idle.pop()
            self._all.append(_Process(self._orders))
            return self._all[-1]
