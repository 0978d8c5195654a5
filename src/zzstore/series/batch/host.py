"""What runs on a Dask worker.

It hands each task to a child process, which has that host's store open. So a worker's threads run in parallel, and a
task that exhausts the memory ends the child and not the worker.
"""

import asyncio
import signal
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any

import distributed
from distributed.utils import sync

from zzstore.errors import ZZStoreError
from zzstore.runs.control import stop_signals
from zzstore.runs.machine import default_memory
from zzstore.runs.settings import Settings
from zzstore.runs.tasks import Setup, Task
from zzstore.series.batch.processes import Processes
from zzstore.version import __version__

TOPIC = "zzstore"
"""Of the events that tell a caller where each task has started, and which workers are leaving."""

_FAREWELL_SECONDS = 0.5  # chosen: ample for an event to be sent, which Dask does every 2 ms

_children: dict[str, Processes] = {}
"""By caller."""
_lock = threading.Lock()


class _Farewell(distributed.WorkerPlugin):  # type: ignore[misc]
    """Says that the worker was told to end. The scheduler alone cannot tell that from a crash."""

    def setup(self, worker: Any) -> None:
        loop = asyncio.get_running_loop()
        before = {number: signal.getsignal(number) for number in stop_signals()}

        def put_off(number: int, _: object) -> None:
            signal.signal(number, before[signal.Signals(number)])
            loop.call_soon_threadsafe(self.teardown, worker)
            loop.call_soon_threadsafe(loop.call_later, _FAREWELL_SECONDS, signal.raise_signal, number)

        # A worker inside another program does not have the main thread, and leaves the signals to that program.
        with suppress(ValueError):
            for number in before:
                signal.signal(number, put_off)

    def teardown(self, worker: Any) -> None:
        worker.log_event(TOPIC, {"action": "leaving"})


def run(version: str, caller: str, setup: Setup, key: str, task: Task) -> tuple[Any, list[str]]:
    """The task's answer, and its notes."""
    if version != __version__:
        raise ZZStoreError(f"a Dask worker has zzstore {__version__}, and the caller {version}")
    worker = distributed.get_worker()

    def is_wanted() -> bool:
        # Dask cannot stop a thread. It only marks the task, when its caller cancels it or dies.
        return worker.status.name != "closing" and getattr(worker.state.tasks.get(key), "state", None) == "executing"

    with _lock:
        if TOPIC not in worker.plugins:
            sync(worker.loop, worker.plugin_add, _Farewell(), TOPIC)
        if caller not in _children:
            _children[caller] = Processes(replace(setup, settings=_with_defaults(setup.settings, worker)))
    worker.log_event(TOPIC, {"action": "start", "key": key})
    notes: list[str] = []
    return _children[caller].run(task, notes.append, is_wanted), notes


def _with_defaults(settings: Settings, worker: Any) -> Settings:
    """Each thread of a Dask worker is a job. Together they get half of the worker's memory."""
    memory = min(default_memory(), (worker.memory_manager.memory_limit or 0) // 2 or default_memory())
    return replace(settings, memory=settings.memory or memory // worker.state.nthreads, threads=settings.threads or 1)


def request_checkpoint(caller: str) -> None:
    if children := _children.get(caller):
        children.send_signal(signal.SIGUSR1)


def release(caller: str) -> None:
    if children := _children.get(caller):
        # On a thread of its own, since saving may take long and this one is the worker's event loop.
        threading.Thread(target=children.close).start()
