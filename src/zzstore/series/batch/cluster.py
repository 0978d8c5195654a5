"""The pool of a Dask scheduler's workers, as the caller sees it."""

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
from zzstore.runs.settings import Settings
from zzstore.runs.tasks import Note, Reply, Setup, Task, WorkerLeftError, WorkerLostError
from zzstore.series.batch import host
from zzstore.version import __version__

_DASK_DEFAULTS = {"distributed": {"comm": {"timeouts": {"connect": "10s"}}}}  # chosen: a wrong address fails soon
_COUNT_WORKERS_SECONDS = 2.0  # chosen: each count is a call to the scheduler
_LEAST_SLOTS = 4  # chosen: tasks wait even if there is no worker, so that an adaptive cluster starts some


class ClusterPool:
    """Dask would run a task again on its own, and blame it for workers that were told to end or had it only queued.

    So this pool follows the workers' events, and reports each real death to the tasks that were running there.
    """

    shares_store = False

    def __init__(self, settings: Settings, note: Note) -> None:
        address = settings.scheduler
        dask.config.update_defaults(_DASK_DEFAULTS)
        try:
            self._client = distributed.Client(address, set_as_default=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler {address}: not an address such as tcp://HOST:8786 ({error})") from None
        except OSError:
            raise ZZStoreError(f"no Dask scheduler answers at {address}") from None
        # With None, a worker finds its own host's store.
        store = False if settings.store is False else None
        self._setup = Setup(replace(settings, store=store, mirror=None, hash=None, time_limit=None, scheduler=None))
        self._lost = ZZStoreError(f"lost the scheduler at {address}. Run the same command to go on")
        self._name = f"zzstore-{uuid.uuid4().hex}"
        self._note = note
        self._unanswered: dict[str, tuple[Any, Reply]] = {}
        self._worker_of: dict[str, str] = {}
        self._followed: set[str] = set()
        self._leaving: set[str] = set()
        self._slots = 0
        self._next_count = 0.0
        self._client.subscribe_topic(host.TOPIC, self._follow)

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

    def submit(self, task: Task, reply: Reply) -> None:
        key = f"{self._name}-{uuid.uuid4().hex}"
        try:
            # Wrapped, or Dask would search the arguments for keys of other tasks.
            future = self._client.submit(partial(host.run, __version__, self._name, self._setup, key, task), key=key)
        except Exception:
            if self._client.status != "running":
                raise self._lost from None
            raise
        self._unanswered[key] = future, reply
        future.add_done_callback(self._collect)

    def request_checkpoint(self) -> None:
        with suppress(OSError):
            self._client.run(host.request_checkpoint, self._name, on_error="ignore")

    def close(self) -> None:
        with suppress(OSError), self._client:
            if self._client.status == "running":
                self._client.cancel([future for future, _ in list(self._unanswered.values())])
                self._client.run(host.release, self._name, on_error="ignore")

    def _follow(self, timed_event: tuple[float, Any]) -> None:
        match timed_event[1]:
            case {"action": "start", "key": key, "worker": worker} if key.startswith(self._name):
                self._worker_of[key] = worker
                if worker not in self._followed:
                    self._followed.add(worker)
                    self._client.subscribe_topic(worker, partial(self._report_a_death, worker))
            case {"action": "leaving", "worker": worker}:
                self._leaving.add(worker)

    async def _report_a_death(self, worker: str, timed_event: tuple[float, Any]) -> None:
        match timed_event[1]:
            case {"action": "remove-worker"} as event:
                died = worker not in self._leaving and not event.get("expected")
                self._leaving.discard(worker)
                for key in [key for key, where in self._worker_of.copy().items() if where == worker]:
                    self._worker_of.pop(key, None)
                    if died and (unanswered := self._unanswered.pop(key, None)):
                        future, reply = unanswered
                        await self._client.cancel(future, asynchronous=True)
                        reply(WorkerLostError("its Dask worker died"))

    def _collect(self, future: Any) -> None:
        answer = self._answer(future)
        self._worker_of.pop(future.key, None)
        if unanswered := self._unanswered.pop(future.key, None):
            unanswered[1](answer)

    def _answer(self, future: Any) -> Any:
        try:
            answer, notes = future.result()
        except distributed.KilledWorker:
            return WorkerLeftError()
        except CancelledError:
            return self._lost
        except ZZStoreError as error:
            return error
        except Exception as error:
            return ZZStoreError(f"Dask could not run a task ({error!r}). Is zzstore {__version__} on every worker?")
        for text in notes:
            self._note(text)
        return answer
