"""The command line. It parses and prints; the work is done by the package's functions."""

import gc
import os
import sys

from tourproof.cli.streams import failure_of, tolerant
from tourproof.core.clock import now

STARTED = now()
SUCCESS, REFUTED, BAD_INPUT, UNDECIDED, INTERNAL_ERROR, INTERRUPTED = 0, 1, 2, 3, 70, 130


def main() -> None:
    # Nothing here uses BLAS, whose threads would spin at import beside a one-worker run.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so collecting less often saves time.
    gc.set_threshold(200_000)
    sys.stdout, sys.stderr = tolerant(sys.stdout), tolerant(sys.stderr)
    status = _status_of_command()
    # A solver's thread may still be unwinding, and tearing down the libraries takes longer than
    # many a command. Every file is closed by now.
    try:
        sys.stdout.flush()
        if failure := failure_of(sys.stdout):
            status = status if status == INTERNAL_ERROR else BAD_INPUT
            print(f"error: the output cannot be written: {failure.strerror}", file=sys.stderr)
        sys.stderr.flush()
    finally:
        os._exit(status)


def _status_of_command() -> int:
    try:
        from tourproof.cli.app import run

        run(sys.argv[1:])
    except KeyboardInterrupt:
        return INTERRUPTED
    except SystemExit as ending:
        return ending.code if isinstance(ending.code, int) else int(ending.code is not None)
    except Exception:
        # Python's own status would be 1, which here means "infeasible".
        sys.excepthook(*sys.exc_info())
        return INTERNAL_ERROR
    return SUCCESS
