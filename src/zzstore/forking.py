"""Making a fork safe while other threads solve. The child has none of them, so it must not find their work half done.

Whatever owns files registers its own hook, which closes them in the child.
"""

import os
import sys
import time
from contextlib import ExitStack
from functools import cached_property
from threading import RLock, get_ident
from types import FrameType

# Chosen: far longer than any of our imports. It runs out only if the import is waiting for the thread that forks.
_MOST_SECONDS_FOR_IMPORTS = 30.0

guards: set[RLock] = set()
"""A fork waits until no other thread holds any of these."""
_paused: dict[int, ExitStack] = {}


def new_guard() -> RLock:
    guards.add(guard := RLock())
    return guard


def _is_importing_for_us(frame: FrameType | None) -> bool:
    importing = False
    while frame:
        if importing and frame.f_globals.get("__name__", "").partition(".")[0] == "zzstore":
            return True
        importing |= frame.f_code.co_filename.startswith("<frozen importlib")
        frame = frame.f_back
    return False


def _pause() -> None:
    """Take every guard, but never wait with one in hand, as other threads take them in any order."""
    deadline = time.monotonic() + _MOST_SECONDS_FOR_IMPORTS
    busy: set[RLock] = set()
    while True:
        with ExitStack() as held:
            taken = {busy.pop()} if busy else set()
            for guard in taken:
                held.enter_context(guard)
            for guard in guards - taken:
                if guard.acquire(blocking=False):
                    held.callback(guard.release)
                    taken.add(guard)
            others = [frame for thread, frame in sys._current_frames().items() if thread != get_ident()]
            importing = time.monotonic() < deadline and any(map(_is_importing_for_us, others))
            if not (busy := guards - taken) and not importing:
                _paused[get_ident()] = held.pop_all()
                return
        if importing:
            time.sleep(0.005)


def _resume() -> None:
    if held := _paused.pop(get_ident(), None):
        held.close()


def _free_cached_properties() -> None:
    """In Python 3.11 all the objects of a class share one lock for each of these."""
    modules = [module for name, module in sys.modules.items() if name.startswith("zzstore.")]
    for kind in (value for module in modules for value in vars(module).values() if isinstance(value, type)):
        for member in vars(kind).values():
            if isinstance(member, cached_property):
                vars(member)["lock"] = RLock()


os.register_at_fork(before=_pause, after_in_parent=_resume, after_in_child=_resume)
if sys.version_info < (3, 12):
    os.register_at_fork(after_in_child=_free_cached_properties)
