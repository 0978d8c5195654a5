"""A terminal that goes away."""

import fcntl
import os
import pty
import signal
import subprocess
import termios

import pytest
from support import COMMAND, PATIENCE, expected, run, wait_for_run

import zzstore

SLOW = "tube:5,5,60"


def on_a_terminal(arguments, on_hangup):
    """The process, and the end whose closing hangs its terminal up."""

    def prepare():
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)
        signal.signal(signal.SIGHUP, on_hangup)

    near, far = pty.openpty()
    process = subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdin=far,
        stdout=subprocess.PIPE,
        stderr=far,
        start_new_session=True,
        preexec_fn=prepare,
        env=os.environ | {"TERM": "xterm", "PYTHONUNBUFFERED": ""},
    )
    os.close(far)
    return process, near


@pytest.mark.parametrize("nohup", [False, True])
def test_a_hangup_under_the_progress_bar(store, tmp_path, nohup):
    arguments = ["solve", SLOW, "--kernel", "python", "--json", "--store", store, "--mirror", tmp_path / "mirror"]
    process, terminal = on_a_terminal(arguments, signal.SIG_IGN if nohup else signal.SIG_DFL)
    with process:
        wait_for_run(store, process)
        shown = b""
        while b"%" not in shown:
            shown += os.read(terminal, 4096)
        os.close(terminal)
        if nohup:
            before = wait_for_run(store, process)
            wait_for_run(store, process, lambda run: run["updated"] > before["updated"])
            process.terminate()
        output, _ = process.communicate(timeout=PATIENCE)
    assert (process.returncode, output) == (143 if nohup else 129, b"")
    assert zzstore.inspect(tmp_path / "mirror")["runs"][0]["last_checkpoint"]
    assert zzstore.resume(store=tmp_path / "mirror").to_dict()["coefficients"] == expected(SLOW)


def test_notes_never_reach_standard_output_when_standard_error_is_closed(store):
    stopped = run("solve", SLOW, "--store", store, "--time-limit", "0s", preexec_fn=lambda: os.close(2))
    assert (stopped.returncode, stopped.stdout) == (1, "")
    assert zzstore.inspect(store)["runs"][0]["last_checkpoint"]
