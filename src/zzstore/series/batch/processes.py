"""Worker processes, as their parent sees them."""

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any

from zzstore.errors import ZZStoreError
from zzstore.runs.tasks import POLL_SECONDS, Note, Setup, Task, WorkerLeftError, WorkerLostError
from zzstore.series.batch import worker

_BLOCKED = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGUSR1)


class _Process:
    def __init__(self, setup: Setup) -> None:
        self.connection, theirs = Pipe()
        self._unsent: list[Setup] = [setup]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path), "OPENBLAS_NUM_THREADS": "1"}
        # The child inherits the mask, so no signal can reach it before it has its handlers.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, _BLOCKED)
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
        # Or one that ends while idle would stay a zombie.
        threading.Thread(target=self.child.wait, daemon=True).start()

    def run(self, task: Task, note: Note, is_wanted: Callable[[], bool]) -> Any:
        # If it has ended, it may have said why.
        with suppress(OSError):
            if self._unsent:
                self.connection.send(self._unsent.pop())
            self.connection.send(task)
        try:
            while isinstance(message := self._receive(is_wanted), str):
                note(message)
        except (EOFError, OSError):
            if (status := self.child.wait()) in (0, -signal.SIGTERM, -signal.SIGHUP):
                raise WorkerLeftError from None
            raise WorkerLostError(signal.strsignal(-status) if status < 0 else f"exit status {status}") from None
        if isinstance(message, Exception):
            raise message
        return message[0]

    def _receive(self, is_wanted: Callable[[], bool]) -> Any:
        while not self.connection.poll(POLL_SECONDS):
            if not is_wanted():
                self.child.terminate()
                break
        return self.connection.recv()


class Processes:
    """One worker for each thread that is in `run`. They start when first needed, and serve many tasks."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self._lock = threading.Lock()
        self._all: list[_Process] = []
        self._idle: list[_Process] = []
        self._closed = False

    def run(self, task: Task, note: Note, is_wanted: Callable[[], bool] = lambda: True) -> Any:
        """The task's answer. Once that is not wanted, its worker saves and ends."""
        process = self._take()
        answer = process.run(task, note, is_wanted)
        with self._lock:
            self._idle.append(process)
        return answer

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
                raise WorkerLeftError
            self._all = [process for process in self._all if process.child.poll() is None]
            self._idle = [process for process in self._idle if process.child.returncode is None]
            if self._idle:
                return self._idle.pop()
            self._all.append(_Process(self._setup))
            return self._all[-1]
