"""The pool of this host's cores."""

import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from zzstore.runs.machine import default_threads
from zzstore.runs.tasks import Note, Reply, Setup, Task
from zzstore.series.batch.processes import Processes
from zzstore.solver import Solver


class LocalPool:
    """The workers open the caller's store, and have equal shares of its memory and threads."""

    shares_store = True

    def __init__(self, solver: Solver, jobs: int | None, note: Note) -> None:
        space = solver.space
        threads = solver.settings.threads or default_threads()
        self._jobs = jobs or threads
        settings = replace(
            solver.settings,
            store=space.store.path if space.store else False,
            mirror=None,
            memory=max(space.budget.memory // self._jobs, 1),
            threads=max(threads // self._jobs, 1),
            kernel=space.kernel.name,
        )
        self._processes = Processes(Setup(settings, solver.control.deadline))
        self._threads = ThreadPoolExecutor(self._jobs)
        self._note = note

    def slots(self) -> int:
        return self._jobs

    def submit(self, task: Task, reply: Reply) -> None:
        self._threads.submit(self._run, task, reply)

    def request_checkpoint(self) -> None:
        self._processes.send_signal(signal.SIGUSR1)

    def close(self) -> None:
        self._processes.close()
        self._threads.shutdown(cancel_futures=True)

    def _run(self, task: Task, reply: Reply) -> None:
        try:
            reply(self._processes.run(task, self._note))
        except Exception as error:
            reply(error)
