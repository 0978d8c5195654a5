"""What a forecast may refuse, and what it says after a restart."""

import signal

import pytest
from support import run

import zzstore
from zzstore.families import build
from zzstore.runs.workspace import Observer
from zzstore.solver import Settings, Solver
from zzstore.sweep import cost, progress

RIBBON = "flake:4,4,3000"


class Watcher(Observer):
    """Keeps what a run reports, and stops it once its ascent has come so many atoms up."""

    def __init__(self, spec, store, stop_at, **settings):
        self.seen, self.notes, self._stop_at = {}, [], stop_at
        with (
            Solver(Settings(store=store, order="zyx", keep="result", **settings), self) as self._solver,
            pytest.raises(zzstore.StoppedError),
        ):
            self._solver.solve(build(spec))

    def note(self, text):
        self.notes.append(text)

    def progress(self, progress):
        if progress and progress.phase == "ascent":
            self.seen[depth := progress.atoms - progress.level] = progress
            if depth >= self._stop_at:
                self._solver.control.stop_signal = signal.SIGTERM


@pytest.fixture(autouse=True)
def _a_run_never_ages(monkeypatch):
    monkeypatch.setattr("zzstore.runs.run._SECONDS_WORTH_KEEPING", float("inf"), raising=False)


@pytest.fixture
def no_room(monkeypatch):
    monkeypatch.setattr(cost, "free_disk", lambda _: 0)
    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0)


@pytest.mark.usefixtures("no_room")
def test_a_ribbon_stopped_in_its_ascent_goes_on_without_objection(store):
    Watcher(RIBBON, store, 1500, memory=1 << 20)
    resumed = Watcher(RIBBON, store, 3000, memory=1 << 20)
    assert min(resumed.seen) > 1500
    assert max(resumed.seen) >= 3000
    assert resumed.notes == [f"going on from the checkpoint of {RIBBON}"]


@pytest.mark.parametrize("spec", [RIBBON, "tube:3,3,700"])
def test_the_work_left_after_a_restart_is_what_an_unbroken_run_expects(store, spec, monkeypatch):
    def work_left(report):
        return (1 - report.fraction) / (report.fraction - progress._DESCENT_SHARE)

    monkeypatch.setattr(progress, "_REFRESH_SECONDS", 0)
    unbroken = Watcher(spec, False, 2500).seen
    Watcher(spec, store, 2000)
    resumed = Watcher(spec, store, 2500).seen
    assert 1 / 4 < work_left(resumed[min(resumed)]) / work_left(unbroken[max(unbroken)]) < 4
    assert resumed[max(resumed)].seconds_left > 0


@pytest.mark.usefixtures("no_room")
def test_a_tube_too_long_for_the_machine_is_refused_unless_forced_or_under_way(store):
    spec, options = "tube:3,3,3000", {"memory": 1 << 20}
    with pytest.raises(zzstore.TooLargeError, match=r"its polynomials need about .*--force"):
        Watcher(spec, store, 3000, **options)
    for watched in (Watcher(spec, store, 2000, force=True, **options), Watcher(spec, store, 3500, **options)):
        assert any("going on, though the forecast" in note for note in watched.notes)


def test_a_descent_is_refused_only_when_it_is_new(store, monkeypatch):
    spec = "flake:6,6,6"
    monkeypatch.setattr(progress, "_FORECAST_FROM_ROWS", 0)
    monkeypatch.setattr(cost, "HOPELESS_SECONDS", 0)
    with pytest.raises(zzstore.TooLargeError, match="force=True"):
        zzstore.solve(spec, store=store, method="fragments")
    with pytest.raises(zzstore.StoppedError):
        zzstore.solve(spec, store=store, force=True, time_limit=0, method="fragments")
    assert zzstore.inspect(store)["runs"][0]["phase"] == "descent"
    assert zzstore.resume(store=store).kekule_count == 1478619421136


def test_force_on_the_command_line(store):
    arguments = "solve", "tube:25,25,20", "--keep", "result", "--store", store, "--memory", "1G", "--time-limit", "0s"
    forced = run(*arguments, "--force")
    assert "going on, though the forecast" in forced.stderr
    assert "stopped at the time limit" in forced.stderr
