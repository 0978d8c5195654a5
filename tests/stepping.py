"""A real zzstore command that waits after each stage until its test lets it go on, so that no test races it.

It waits with its signal handlers in place, just before it would save or stop. It also reports to the store after every
stage, and not by the clock.
"""

import json
import socket
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import asdict
from unittest.mock import patch


class Stepper:
    def __init__(self, process, gate):
        self.process = process
        self._gate = gate
        self._lines = gate.makefile()
        self._wait()

    def _wait(self):
        line = self._lines.readline()
        assert line, f"the run ended early: {self.process.communicate()}"
        self.progress = json.loads(line)

    def begin_step(self):
        """Let one more stage run, and do not wait for it."""
        self._gate.sendall(b".")

    def step(self):
        self.begin_step()
        self._wait()

    def step_into_the_ascent(self):
        """Until the store shows that some fragments have been added."""
        while self.progress["phase"] != "ascent":
            self.step()
        self.step()

    def release(self):
        self._gate.shutdown(socket.SHUT_WR)


@contextmanager
def stepped(*arguments, **options):
    """The command, waiting after its first stage. It is killed at the end of the block."""
    from support import PATIENCE

    ours, theirs = socket.socketpair()
    ours.settimeout(PATIENCE)
    command = [sys.executable, __file__, *map(str, [theirs.fileno(), *arguments])]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    with ours, theirs, subprocess.Popen(command, pass_fds=[theirs.fileno()], **options) as process:
        try:
            theirs.close()
            yield Stepper(process, ours)
        finally:
            process.kill()


def _run_command(gate):
    from zzstore.__main__ import main
    from zzstore.cli.reporter import Reporter

    show, held = Reporter.progress, True

    def show_and_wait(reporter, progress):
        nonlocal held
        show(reporter, progress)
        if progress and held:
            gate.sendall(json.dumps(asdict(progress)).encode() + b"\n")
            held = bool(gate.recv(1))

    with (
        patch.object(Reporter, "progress", show_and_wait),
        patch.multiple("zzstore.runs.run", _FIRST_REPORT_SECONDS=0, _REPORT_SECONDS=0),
        patch("zzstore.sweep.progress._REFRESH_SECONDS", 0),
    ):
        main()


if __name__ == "__main__":
    _run_command(socket.socket(fileno=int(sys.argv.pop(1))))
