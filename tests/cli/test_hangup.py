"""A terminal that goes away."""

import fcntl
import os
import pty
import signal
import termios
import time

import pytest
from stepping import stepped
from support import PATIENCE, expected, run

import zzstore
from zzstore.cli import reporter

SLOW = "tube:4,4,24"


@pytest.mark.parametrize("nohup", [False, True])
def test_a_hangup_under_the_progress_bar(store, tmp_path, nohup):
    def take_the_terminal():
        fcntl.ioctl(2, termios.TIOCSCTTY, 0)
        signal.signal(signal.SIGHUP, signal.SIG_IGN if nohup else signal.SIG_DFL)

    near, far = pty.openpty()
    options = {"stderr": far, "start_new_session": True, "preexec_fn": take_the_terminal}
    options["env"] = os.environ | {"TERM": "xterm", "PYTHONUNBUFFERED": ""}
    with stepped("solve", SLOW, "--store", store, "--mirror", tmp_path / "mirror", **options) as solve:
        os.close(far)
        time.sleep(reporter._SECONDS_BEFORE_A_BAR)
        solve.step()
        shown = b""
        while b"%" not in shown:
            shown += os.read(near, 4096)
        os.close(near)
        if nohup:
            solve.step()
            solve.process.terminate()
        solve.release()
        output, _ = solve.process.communicate(timeout=PATIENCE)
    assert (solve.process.returncode, output) == (143 if nohup else 129, "")
    assert zzstore.inspect(tmp_path / "mirror")["runs"][0]["last_checkpoint"]
    assert zzstore.resume(store=tmp_path / "mirror").to_dict()["coefficients"] == expected(SLOW)


def test_notes_never_reach_standard_output_when_standard_error_is_closed(store):
    stopped = run("solve", SLOW, "--store", store, "--time-limit", "0s", preexec_fn=lambda: os.close(2))
    assert (stopped.returncode, stopped.stdout) == (1, "")
    assert zzstore.inspect(store)["runs"][0]["last_checkpoint"]
