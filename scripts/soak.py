#!/usr/bin/env python3
"""Kill, signal, merge, mirror and damage real zzstore runs at random, and check what comes out.

    scripts/soak.py --rounds 200
    scripts/soak.py --events kill --until 1000 -- --threads 2     # options after -- go to every solve
    scripts/soak.py --seed 17 --rounds 1 --verbose                # round 17 again, with the same options

A round takes one structure through up to three events, and then to its end. It fails on a polynomial that differs from
a clean solve's, on an unexpected exit or a hang, on a store that `check` faults, and on saved work that is done again
though nothing was damaged. The seed fixes every choice; only the instant at which an event lands varies. An event that
comes after its run has ended is counted apart. A failed round leaves its stores and its log behind.

It uses the command line and the public interface alone, and runs without root's rights.
"""

import argparse
import itertools
import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import ExitStack
from datetime import datetime
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import zzstore

Record = dict[str, Any]

EVENTS = ("kill", "int", "term", "hup", "usr1", "merge", "mirror", "flip", "truncate")
DAMAGE = ("flip", "truncate")
# By method. Each is one part, and takes a few tenths of a second in tens of stages or passes.
STRUCTURES = {
    "fragments": ("tube:5,5,60", "tube:6,6,30", "tube:4,4,130", "flake:6,6,90", "flake:7,7,16"),
    "layers": ("flake:9,10,11", "flake:8,8,40"),
}
BYSTANDERS = ("flake:3,3,3", "tube:3,3,12")
"""Small results that must outlast everything: the first is in the store, and another node adds the second."""
NEVER = "1h"
PATIENCE = 120
POLL_SECONDS = 0.025
# A report that follows its checkpoint this closely describes it. Other reports come seconds later.
SAME_MOMENT_SECONDS = 0.1
# A file that is cut shorter than this may hold just LMDB's two first pages, free ones, and part of a large record.
STUMP_BYTES = 1 << 20


class FaultError(Exception):
    pass


def require(condition: object, fault: str) -> None:
    if not condition:
        raise FaultError(fault)


@cache
def clean_coefficients(spec: str) -> list[str]:
    return zzstore.solve(spec, store=False).to_dict()["coefficients"]


@cache
def clean_fragments(spec: str, options: tuple[str, ...]) -> int:
    """What an undisturbed solve adds up in a new store."""
    with tempfile.TemporaryDirectory() as folder, Command("solve", spec, "--store", folder, *options) as solve:
        return solve.result()["stats"]["fragments_computed"]


def solve_each(specs: list[str], store: Path) -> list[Record]:
    return [zzstore.solve(spec, store=store).to_dict() for spec in specs]


def solve_apart(specs: list[str], store: Path) -> list[Record]:
    """In a child, since damage that `check` has missed could crash the soak itself."""
    with ProcessPoolExecutor(1, get_context("fork")) as pool:
        try:
            return pool.submit(solve_each, specs, store).result()
        except BrokenProcessPool:
            raise FaultError(f"{store} passes `check`, but crashes a Python caller") from None


def moment(text: str | None) -> float:
    return datetime.fromisoformat(text).timestamp() if text else 0.0


def advance(run: Record) -> float:
    """From 0 to 1: through the passes, or down the levels and up again."""
    if run["state"] == "done":
        return 1.0
    if run["method"] == "layers":
        return run["progress"]
    share = (run["level"] or 0) / run["atoms"] / 2
    return 1 - share if run["phase"] == "ascent" else share


class Command(subprocess.Popen):
    """A zzstore process, which does not outlast its `with` block."""

    def __init__(self, *arguments: object) -> None:
        self.line = shlex.join(["zzstore", *map(str, arguments), "--json"])
        self.began = time.time()
        self.output = self.errors = ""
        # Files, since a pipe that nobody reads would stall it.
        self._files = [tempfile.TemporaryFile("w+", errors="replace") for _ in range(2)]  # noqa: SIM115
        command = [sys.executable, "-m", *shlex.split(self.line)]
        super().__init__(command, stdin=subprocess.DEVNULL, stdout=self._files[0], stderr=self._files[1])

    def __exit__(self, *_: object) -> None:
        self.kill()
        self.end()
        for file in self._files:
            file.close()

    def end(self) -> int:
        try:
            self.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            raise FaultError(f"`{self.line}` hangs") from None
        for file in self._files:
            file.seek(0)
        self.output, self.errors = (file.read() for file in self._files)
        return self.returncode

    def expect(self, *statuses: int) -> None:
        sound = self.end() in statuses and "Traceback" not in self.errors
        require(sound, f"`{self.line}` ended with {self.returncode}: {self.errors.strip()}")

    def result(self) -> Record:
        self.expect(0)
        return json.loads(self.output)


class Work(NamedTuple):
    """The least that is known to be saved."""

    advance: float = 0.0
    fragments: int = 0


class Round:
    """One structure's way to its result, with an account of the work that is known to be saved."""

    def __init__(self, seed: int, folder: Path, kinds: list[str], methods: list[str], extra: list[str]) -> None:
        self.seed, self.folder, self.extra = seed, folder, extra
        self.totals: Counter[str] = Counter()
        self.log: list[str] = []
        self.commands = ExitStack()
        rng = self.rng = Random(seed)
        method, self.spec = rng.choice([(method, spec) for method in methods for spec in STRUCTURES[method]])
        memory, keep = rng.choice(["8M", "256M"]), rng.choice(["result", "cuts"])
        self.options = "--method", method, "--memory", memory, "--keep", keep
        self.interval = rng.choice(["0s", "0.02s", "0.02s", "0.05s", NEVER])
        self.events, most = [], rng.choice([1, 1, 2, 3])
        while len(self.events) < most and not set(self.events) & set(DAMAGE):
            self.events.append(rng.choice(kinds))
        self.nodes = (folder / f"node-{number}" for number in itertools.count(1))
        self.store = next(self.nodes)
        self.mirror = folder / "mirror" if "mirror" in self.events else None
        self.bystanders: list[str] = []
        self.target = 0.0
        self.damaged = False
        self.saved = self.mirrored = Work()
        # Of the latest solve: what it began with, the fragments that its run had counted by then, and its checkpoints.
        self.inherited, self.counted_before = Work(), 0
        self.checkpoints: set[Work] = set()

    def play(self) -> None:
        self.log.append(f"seed {self.seed}: {self.spec}, {' '.join(self.events)}")
        self.whole = clean_fragments(self.spec, (*self.options, *self.extra))
        self.add_bystander(self.store)
        targets = sorted(self.rng.uniform(0, 0.9) for _ in self.events)
        with self.commands:
            for index, event in enumerate(self.events):
                # Its own generator, so that how one event falls out does not change the next.
                self.rng, self.target = Random(f"{self.seed} {index}"), targets[index]
                self.log.append(f"{event}, at {self.target:.0%}")
                landed = getattr(self, f"on_{event}")()
                self.totals[event if landed else f"late {event}"] += 1
            self.rng = Random(f"{self.seed} end")
            self.finish()

    # Running and watching

    def start(self, *arguments: object) -> Command:
        command = Command(*arguments)
        self.commands.callback(lambda: self.log.append(f"pid {command.pid}, {command.returncode}: {command.errors}"))
        self.log.append(f"pid {command.pid}: {command.line}")
        return self.commands.enter_context(command)

    def run_in(self, store: Path) -> Record | None:
        if not any(store.glob("*.mdb")):
            return None
        try:
            runs = zzstore.inspect(store)["runs"]
        except zzstore.InputError:  # a kill came before the store was made
            return None
        return next((run for run in runs if run["name"] == self.spec), None)

    def solve(self) -> Command:
        resume, threads = self.rng.random() < 0.3, self.rng.choice([1, 1, 2])
        runs = [] if self.damaged else list(filter(None, map(self.run_in, self.places())))
        self.inherited, self.checkpoints = self.saved, set()
        self.counted_before = max((run["fragments_computed"] for run in runs), default=0)
        # `resume` does not take every option of `solve`, and needs a run that is not done.
        resume = resume and {run["state"] for run in runs} == {"interrupted"} and not self.extra
        return self.start(
            *(["resume", runs[0]["id"]] if resume else ["solve", self.spec]),
            *("--store", self.store, *(["--mirror", self.mirror] if self.mirror else [])),
            *(*self.options, "--checkpoint-every", self.interval, "--threads", threads, *self.extra),
        )

    def credit(self, run: Record) -> None:
        """From now on, the work that this report describes must not be done again."""
        fragments = self.inherited.fragments + max(run["fragments_computed"] - self.counted_before, 0)
        work = Work(advance(run), self.whole if run["state"] == "done" else fragments)
        self.saved = max(self.saved, work)
        self.checkpoints.add(work)

    def look(self, solve: Command) -> Record | None:
        """The run, once this process has reported on it."""
        run = self.run_in(self.store)
        if not run or run["pid"] != solve.pid:
            return None
        require(advance(run) >= self.saved.advance, f"the run fell back from {self.saved.advance:.1%}: {run}")
        saved_at = moment(run["last_checkpoint"])
        just_saved = saved_at > solve.began and moment(run["updated"]) - saved_at < SAME_MOMENT_SECONDS
        if just_saved or run["state"] == "done":
            self.credit(run)
        return run

    def watch(self, solve: Command, condition: Callable[[Record], bool]) -> None:
        """Until the run meets the condition, or its process ends."""
        while solve.poll() is None and not ((run := self.look(solve)) and condition(run)):
            require(time.time() - solve.began < PATIENCE, f"`{solve.line}` hangs")
            time.sleep(POLL_SECONDS)

    def solve_to_the_target(self) -> Command:
        """A solve that has its signal handlers in place, somewhere in a stage or a checkpoint."""
        delay = self.rng.uniform(0, 0.1 if self.interval == NEVER else 0.02)
        solve = self.solve()
        # With no checkpoints, it hardly reports.
        self.watch(solve, lambda run: self.interval == NEVER or advance(run) >= self.target)
        time.sleep(delay)
        return solve

    def settle(self, solve: Command, *statuses: int) -> bool:
        """Let the process end, with a result or one of these statuses. Says whether its run was cut short."""
        solve.expect(0, *statuses)
        if solve.returncode == 0:
            self.judge(solve.result())
            self.saved = self.mirrored = Work(1.0, self.whole)
        else:
            self.look(solve)
            # A checkpoint is mirrored before the next one is made, so only the last may be missing there.
            # Passes are also committed between checkpoints, if those are rare.
            if self.interval != NEVER:
                self.mirrored = max([self.mirrored, *sorted(self.checkpoints)[:-1]])
        return self.saved.advance < 1

    def judge(self, result: Record) -> None:
        require(result["coefficients"] == clean_coefficients(self.spec), f"A WRONG POLYNOMIAL for {self.spec}")
        self.totals["results"] += 1
        lost = max(result["stats"]["fragments_computed"] - max(self.whole - self.inherited.fragments, 0), 0)
        self.totals["lost to damage" if self.damaged else "lost"] += lost
        require(self.damaged or not lost, f"{lost} of {self.inherited.fragments} saved fragments were added again")

    def kill(self, solve: Command) -> bool:
        solve.kill()
        killed_at = time.time()
        landed = self.settle(solve, -signal.SIGKILL)
        if landed and (run := self.look(solve)):
            self.totals["kills"] += 1
            self.totals["unsaved ms"] += round(1000 * (killed_at - max(moment(run["last_checkpoint"]), solve.began)))
        return landed

    def stop(self, number: signal.Signals) -> bool:
        """Everything that the run has done must be saved."""
        solve = self.solve_to_the_target()
        solve.send_signal(number)
        solve.end()
        run = self.run_in(self.store)
        # Once its work is committed, a process on its way out need not catch signals.
        done = run and run["state"] == "done"
        landed = self.settle(solve, 128 + number, *([-number] if done else []))
        require(run, f"no run is left after {number.name}")
        self.credit(run)
        self.mirrored = self.saved
        return landed

    def add_bystander(self, store: Path) -> None:
        if len(self.bystanders) < len(BYSTANDERS):
            self.bystanders.append(BYSTANDERS[len(self.bystanders)])
            options = [*self.extra, *(["--mirror", self.mirror] if self.mirror else [])]
            if self.extra:
                self.start("solve", self.bystanders[-1], "--store", store, *options).expect(0)
            else:
                zzstore.solve(self.bystanders[-1], store=store, mirror=self.mirror)

    # The events. Each says whether it came in time.

    def on_kill(self) -> bool:
        if self.rng.random() < 0.15:
            # While it starts, opens the store, or reads its checkpoint.
            delay, solve = self.rng.uniform(0.1, 0.5), self.solve()
            time.sleep(delay)
            return self.kill(solve)
        return self.kill(self.solve_to_the_target())

    def on_int(self) -> bool:
        return self.stop(signal.SIGINT)

    def on_term(self) -> bool:
        return self.stop(signal.SIGTERM)

    def on_hup(self) -> bool:
        return self.stop(signal.SIGHUP)

    def on_usr1(self) -> bool:
        """It must save and go on. A kill then shows whether it did save."""
        solve = self.solve_to_the_target()
        asked_at = time.time()
        solve.send_signal(signal.SIGUSR1)
        self.watch(solve, lambda run: moment(run["last_checkpoint"]) >= asked_at - 0.001)
        if solve.poll() == -signal.SIGUSR1 and (run := self.run_in(self.store)) and run["state"] == "done":
            return self.settle(solve, -signal.SIGUSR1)
        return self.kill(solve)

    def on_merge(self) -> bool:
        """Copy the store while its run goes on, or ends, and carry on in the copy."""
        copy = next(self.nodes)
        arguments = self.rng.choice(
            [("merge", self.store, "--store", copy), ("checkpoint", "--store", self.store, "--to", copy)]
        )
        solve = self.solve_to_the_target()
        live = solve.poll() is None
        saved = self.saved
        copying = self.start(*arguments)
        refused = copying.end() == 1 and "saves faster than it can be copied" in copying.errors
        self.kill(solve)
        if refused:
            self.totals["merges refused"] += 1
            self.start(*arguments).expect(0)
        else:
            copying.expect(0)
            self.saved = saved
        self.store = copy
        self.look(solve)
        return live

    def on_mirror(self) -> bool:
        """Lose the node, with or without warning, while another one uses the same mirror."""
        if self.rng.random() < 0.5:
            landed = self.stop(signal.SIGTERM)
        else:
            solve = self.solve_to_the_target()
            self.add_bystander(next(self.nodes))
            landed = self.kill(solve)
        self.saved = self.mirrored
        self.store = next(self.nodes)
        return landed

    def on_flip(self) -> bool:
        def flip(file: Path, rng: Random) -> None:
            data = bytearray(file.read_bytes())
            for _ in range(rng.choice([1, 1, 3, 30])):
                anywhere = int(rng.random() * len(data))
                # Most bytes are coefficients, so aim at LMDB's first pages and at pages' headers too.
                at = rng.choice([anywhere, anywhere % 65536, anywhere // 4096 * 4096 + rng.randrange(64)]) % len(data)
                data[at] ^= rng.randrange(1, 256)
                self.log.append(f"flipped byte {at} of {file}")
            file.write_bytes(data)

        return self.damage(flip)

    def on_truncate(self) -> bool:
        def truncate(file: Path, rng: Random) -> None:
            size = int(file.stat().st_size * rng.random() ** rng.choice([1, 8]))
            os.truncate(file, size - size % rng.choice([1, 4096]))
            self.log.append(f"cut {file} to {file.stat().st_size} bytes")

        return self.damage(truncate)

    def damage(self, spoil: Callable[[Path, Random], None]) -> bool:
        """Spoil a store at rest, whose run is unfinished or done. It is a round's last event."""
        rng = Random(self.rng.random())
        if self.rng.random() < 0.25:
            self.settle(self.solve())
        else:
            self.kill(self.solve_to_the_target())
        spoil(rng.choice(self.places()) / "data.mdb", rng)
        self.damaged = True
        return True

    def places(self) -> list[Path]:
        return [self.store, *filter(None, [self.mirror])]

    def repair(self) -> None:
        for place in self.places():
            repair = self.start("check", "--repair", "--store", place)
            if repair.end() == 1 and "Move it away" in repair.errors:
                require((place / "data.mdb").stat().st_size < STUMP_BYTES, f"nothing was salvaged: {repair.errors}")
                place.rename(place.with_suffix(".stump"))
                self.totals["damage found"] = self.totals["stores with nothing left"] = 1
            elif repair.result()["faults"]:
                self.totals["damage found"] = 1
                self.start("check", "--store", place).expect(0)

    def finish(self) -> None:
        repaired = self.damaged and self.rng.random() < 0.3
        if repaired:
            self.repair()
        solve = self.solve()
        if not self.damaged:
            # Only its first report can show that a saved descent was lost.
            self.watch(solve, lambda _: True)
        elif not repaired and solve.end() == 1 and "check --repair" in solve.errors:
            solve.expect(1)
            self.totals["solves that asked for a repair"] += 1
            self.repair()
            repaired, solve = True, self.solve()
        self.settle(solve)
        if self.damaged and not repaired:
            self.repair()
        else:
            for place in self.places():
                self.start("check", "--store", place).expect(0)
        specs = [*self.bystanders, self.spec]
        for spec, result in zip(specs, solve_apart(specs, self.store), strict=True):
            require(result["coefficients"] == clean_coefficients(spec), f"A WRONG POLYNOMIAL for {spec}")
            require(self.damaged or not result["stats"]["fragments_computed"], f"the result of {spec} was lost")
        self.totals["fragments"] += self.whole


def report(totals: Counter[str], kinds: list[str], failed: list[int]) -> None:
    print(f"rounds: {totals['rounds']}, failed: {len(failed)}", *(["with seeds", *failed] if failed else []))
    print("events:", ", ".join(f"{kind} {totals[kind]}" for kind in kinds))
    print(f"events that came after the run's end: {sum(totals[f'late {kind}'] for kind in kinds)}")
    print(f"results equal to a clean solve's: {totals['results']}, for {totals['fragments']:,} fragments")
    print(f"saved fragments added again: {totals['lost']:,} with no damage, {totals['lost to damage']:,} after damage")
    print(f"unsaved work: {totals['unsaved ms'] / 1000:.1f} s since a checkpoint or start, in {totals['kills']} kills")
    for name in ("merges refused", "damage found", "solves that asked for a repair", "stores with nothing left"):
        print(f"{name}: {totals[name]}")
    print(f"CPU a round: {sum(os.times()[:4]) / max(totals['rounds'], 1):.1f} s")


def overrides_permissions() -> bool:
    with tempfile.NamedTemporaryFile() as closed:
        os.chmod(closed.name, 0)
        return os.access(closed.name, os.R_OK) or os.access(closed.name, os.W_OK)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    length = parser.add_mutually_exclusive_group()
    length.add_argument("--rounds", type=int, default=20)
    length.add_argument("--until", type=int, metavar="N", help="go on until N events have come in time")
    parser.add_argument("--seed", type=int, default=1, help="of the first round; the others count on from it")
    parser.add_argument("--events", default=",".join(EVENTS), help="some of %(default)s")
    parser.add_argument("--method", choices=STRUCTURES, help="default: either, by the round's seed")
    parser.add_argument("--verbose", action="store_true", help="print every round's log")
    parser.add_argument("extra", nargs="*", metavar="-- OPTION", help="for every solve")
    arguments = parser.parse_args()
    kinds = arguments.events.lower().split(",")
    if unknown := set(kinds) - set(EVENTS):
        parser.error(f"no such event: {', '.join(sorted(unknown))}. There are {', '.join(EVENTS)}")
    if (arguments.rounds if arguments.until is None else arguments.until) < 1:
        parser.error("nothing would be tried")
    if overrides_permissions():
        os.execvp("sh", ["sh", str(Path(__file__).with_name("without_root.sh")), sys.executable, *sys.argv])
    if signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
        # Under nohup, the solves would ignore it too. A handler is not inherited.
        signal.signal(signal.SIGHUP, lambda *_: None)

    totals: Counter[str] = Counter()
    failed = []
    for seed in itertools.count(arguments.seed):
        folder = Path(tempfile.mkdtemp(prefix=f"zzstore-soak-{seed}-"))
        current = Round(
            seed, folder, kinds, [arguments.method] if arguments.method else list(STRUCTURES), arguments.extra
        )
        try:
            current.play()
        except (FaultError, zzstore.ZZStoreError) as fault:
            failed.append(seed)
            (folder / "log").write_text("\n".join([*current.log, f"{fault}\n"]))
            print(f"seed {seed} FAILED: {fault}\n  see {folder}", flush=True)
        else:
            shutil.rmtree(folder)
        if arguments.verbose:
            print(*current.log, sep="\n", flush=True)
        totals.update(current.totals, rounds=1)
        # A failed round counts, or a fault in every round would never end the soak.
        tried = sum(totals[kind] for kind in set(kinds)) + len(failed)
        if tried >= arguments.until if arguments.until else totals["rounds"] >= arguments.rounds:
            break
    report(totals, kinds, failed)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
