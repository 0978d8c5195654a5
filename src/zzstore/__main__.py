"""The `zzstore` command."""

import atexit
import gc
import os
import sys


def main() -> None:
    # numpy would start a thread for each core, for linear algebra that zzstore hardly uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, and collecting them all again at exit is slower still.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    from zzstore.cli.exits import exit_statuses
    from zzstore.cli.hangup import outlive_the_terminal

    with exit_statuses():
        outlive_the_terminal()
        from zzstore.cli.app import make_app

        make_app(*sys.argv[1:2])(prog_name="zzstore")


if __name__ == "__main__":
    main()
