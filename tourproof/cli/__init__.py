"""The command line. It parses and prints; the work is done by the package's functions."""

import gc
import os
import sys
import time

STARTED = time.monotonic()


def main() -> None:
    # Nothing here uses BLAS, whose threads would spin at import beside a one-worker run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Importing numba makes many objects and no garbage; collecting less saves a tenth of a second.
    gc.set_threshold(200_000)
    status: object = 0
    try:
        from tourproof.cli.app import app

        app(prog_name="tourproof")
    except KeyboardInterrupt:
        status = 130
    except SystemExit as ending:
        status = ending.code
    # A solver's thread may still be unwinding, and tearing down the libraries takes longer than
    # many a command. Every file is closed by now.
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        os._exit(status if isinstance(status, int) else int(status is not None))
