"""The pool of a Dask scheduler's workers.

A task hands its chunk to a child process of the Dask worker, which has that host's store open. So a worker's threads
run in parallel, and a structure that exhausts the memory ends the child and not the worker.
"""

import logging
import signal
import threading
import time
import uuid
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import dask.config
import distributed

from zzstore.errors import InputError, ZZStoreError
from zzstore.series.batch.processes import Processes
from zzstore.series.batch.tasks import Chunk, Note, Orders, Outcome, Reply, WorkerLostError
from zzstore.solver.machine import default_memory
from zzstore.solver.settings import Settings
from zzstore.version import __version__

_DASK_DEFAULTS = {"distributed": {"comm": {"timeouts": {"connect": "10s"}}}}
_COUNT_WORKERS_SECONDS = 2.0
_LEAST_SLOTS = 4
"""Tasks wait even if there is no worker, so that an adaptive cluster starts some."""

# On a Dask worker: each batch's child processes.
_children: dict[str, Processes] = {}
_children_lock = threading.Lock()


class ClusterPool:
    shares_store = False

    def __init__(self, address: str, settings: Settings, analyze: bool, note: Note) -> None:
        # Dask logs tracebacks for faults that are reported here in a line.
        logging.disable()
        dask.config.update_defaults(_DASK_DEFAULTS)
        try:
            self._client = distributed.Client(address, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: not an address such as tcp://HOST:8786 ({error})") from None
        except OSError:
            raise ZZStoreError(f"no Dask scheduler answers at {address}") from None
        # With None, a worker finds its own host's store.
        store = False if settings.store is False else None
        self._orders = Orders(replace(settings, store=store, mirror=None, hash=None, time_limit=None), analyze)
        self._lost = ZZStoreError(f"lost the scheduler at {address}. Run the same command to go on")
        self._batch = uuid.uuid4().hex
        self._note = note
        self._futures: set[Any] = set()
        self._slots = 0
        self._next_count = 0.0

    def slots(self) -> int:
        if time.monotonic() >= self._next_count:
            if self._client.status != "running":
                raise self._lost
            try:
                self._slots = sum(self._client.nthreads().values())
            except OSError:
                raise self._lost from None
            if not self._slots:
                self._note("waiting for the scheduler to have a worker")
            self._next_count = time.monotonic() + _COUNT_WORKERS_SECONDS
        return max(self._slots, _LEAST_SLOTS)

    def submit(self, chunk: Chunk, reply: Reply) -> None:
        # Wrapped, or Dask would search the arguments for keys of other tasks.
        task = partial(_solve, __version__, self._batch, self._orders, chunk)
        try:
            future = self._client.submit(task, key=f"zzstore-{uuid.uuid4().hex}")
        except Exception:
            if self._client.status != "running":
                raise self._lost from None
            raise
        self._futures.add(future)
        future.add_done_callback(partial(self._collect, reply))

    def request_checkpoint(self) -> None:
        with suppress(OSError):
            self._client.run(_request_checkpoint, self._batch, on_error="ignore")

    def close(self) -> None:
        with suppress(OSError), self._client:
            if self._client.status == "running":
                self._client.cancel(list(self._futures))
                self._client.run(_release, self._batch, on_error="ignore")

    def _collect(self, reply: Reply, future: Any) -> None:
        try:
            outcomes, notes = future.result()
        except distributed.KilledWorker:
            reply(WorkerLostError("its Dask worker died"))
        except CancelledError:
            reply(self._lost)
        except ZZStoreError as error:
            reply(error)
        except Exception as error:
            reply(ZZStoreError(f"Dask could not run a task ({error!r}). Is zzstore {__version__} on every worker?"))
        else:
            for text in notes:
                self._note(text)
            reply(outcomes)
        self._futures.discard(future)


def _solve(version: str, batch: str, orders: Orders, chunk: Chunk) -> tuple[list[Outcome], list[str]]:
    if version != __version__:
        raise ZZStoreError(f"a Dask worker has zzstore {__version__}, and the caller {version}")
    with _children_lock:
        if batch not in _children:
            _children[batch] = Processes(replace(orders, settings=_with_defaults(orders.settings)))
        children = _children[batch]
    notes: list[str] = []
    return children.solve(chunk, notes.append), notes


def _with_defaults(settings: Settings) -> Settings:
    """Each thread of a Dask worker is a job. Together they get half of the worker's memory."""
    worker = distributed.get_worker()
    memory = min(default_memory(), (worker.memory_manager.memory_limit or 0) // 2 or default_memory())
    return replace(settings, memory=settings.memory or memory // worker.state.nthreads, threads=settings.threads or 1)


def _request_checkpoint(batch: str) -> None:
    if children := _children.get(batch):
        children.send_signal(signal.SIGUSR1)


def _release(batch: str) -> None:
    """The entry stays, closed, so that a task that comes late starts no child."""
    if children := _children.get(batch):
        # On a thread of its own, since saving may take long and this one is the worker's event loop.
        threading.Thread(target=children.close).start()
