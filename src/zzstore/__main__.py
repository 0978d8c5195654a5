"""The `zzstore` command."""

import os


def main() -> None:
    # numpy would start a thread for each core, for linear algebra that zzstore hardly uses.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from zzstore.cli.exits import exit_statuses

    with exit_statuses():
        from zzstore.cli.app import app

        app(prog_name="zzstore")


if __name__ == "__main__":
    main()
