"""Running the command as a user does."""

import json
import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import psutil
import support
from support import COMMAND, PATIENCE

import zzstore
from zzstore.families import build

C20 = "spiral:20:1,2,3,4,5,6,7,8,9,10,11,12"
C60 = "spiral:60:1,7,9,11,13,15,18,20,22,24,26,32"
TUBE = "tube:4,4,250"
ENDLESS = (TUBE, "--kernel", "python")
"""Minutes of work, so a signal finds it unfinished. The native kernel completes it in a second."""


def run(*arguments, status=0, **options):
    done = support.run(*arguments, **options)
    assert done.returncode == status, done.stderr
    return done


def records(text):
    return [json.loads(line) for line in text.splitlines()]


def coefficients(record):
    return tuple(map(int, record["coefficients"]))


@contextmanager
def started(*arguments, prefix=(), **options):
    """A process with pipes on all three streams, which does not outlast the block."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen([*prefix, *COMMAND, *map(str, arguments)], **pipes, **options) as process:
        watchdog = threading.Timer(PATIENCE, process.kill)
        watchdog.start()
        try:
            yield process
        finally:
            watchdog.cancel()
            process.kill()


def feed(process, data):
    process.stdin.write(data)
    process.stdin.flush()


def next_record(process):
    return json.loads(process.stdout.readline())


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def wait_for_note(process, text):
    assert any(text.encode() in line for line in process.stderr)


def runs(store):
    return zzstore.inspect(store)["runs"] if (store / "data.mdb").exists() else []


def next_solver(store, earlier=()):
    """The process that reports a run in the store, once there is one that is not among the earlier."""
    known = {process.pid for process in earlier}
    pids = wait_for(lambda: {each["pid"] for each in runs(store) if each["state"] == "running"} - known)
    return psutil.Process(pids.pop())


def children(process):
    return psutil.Process(process.pid).children()


def has_ended(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def planar_code(*specs):
    """As a generator writes it, though with the neighbours in no particular order."""
    data = bytearray(b">>planar_code<<")
    for molecule in map(build, specs):
        data.append(len(molecule))
        for neighbours in molecule.adjacency():
            data.extend([*(other + 1 for other in neighbours), 0])
    return bytes(data)
