"""Local worker processes, of which one may crash without harming the others.

The standard pools and loky's fail every task when one worker dies, and cannot be started from a
daemonic process. The standard ones also need a `__main__` guard in the caller's script, and loky's
workers outlive a parent that is killed.
"""

import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple, TypeVar

import psutil

Task = TypeVar("Task")

# Stored campaigns hold these words, so they stay. The second is Dask's.
_DIED, _KILLED_ON_CLUSTER = "the worker process died", "KilledWorker"
_WATCH_SECONDS = 0.25


class Failure(NamedTuple):
    """In place of a result, where the task raised or its process died."""

    cause: str
    is_internal: bool = False


def is_lost_worker(cause: str | None) -> bool:
    """Whether a failure is the death of a process, which need be no fault of its task."""
    return cause is not None and cause.startswith((_DIED, _KILLED_ON_CLUSTER))


def attempt(function: Callable[[Task], Any], task: Task) -> Any:
    from tourproof.errors import InputError, InternalError

    try:
        return function(task)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(f"{type(error).__name__}: {error}", isinstance(error, InternalError))


def in_processes(
    function: Callable[[Task], Any], tasks: Iterator[Task], count: int
) -> Iterator[tuple[Task, Any]]:
    """Each task with its result or Failure, as they finish. One task is taken ahead."""
    finished: queue.Queue[tuple[_Worker, Task, Any]] = queue.Queue()
    workers = [_Worker() for _ in range(count)]
    idle, busy = list(workers), 0
    try:
        upcoming = next(tasks, None)
        while upcoming is not None or busy:
            while idle and upcoming is not None:
                idle.pop().submit(function, upcoming, finished)
                busy, upcoming = busy + 1, next(tasks, None)
            worker, done, result = finished.get()
            if upcoming is None:
                busy -= 1
                yield done, result
                continue
            # The worker goes on while the caller stores this result and prepares another task.
            worker.submit(function, upcoming, finished)
            yield done, result
            upcoming = next(tasks, None)
    finally:
        for worker in workers:
            worker.close()


class _Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def submit(
        self, function: Callable[[Any], Any], task: Any, finished: "queue.Queue[Any]"
    ) -> None:
        if self._process is None or self._process.poll() is not None:
            self.close()
            code = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import serve; "
            # A session of its own keeps Ctrl-C from it. Windows has a process group for that.
            self._process = subprocess.Popen(
                [sys.executable, "-c", code + f"serve({os.getpid()})"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        process = self._process
        threading.Thread(
            target=lambda: finished.put((self, task, _call(process, function, task))), daemon=True
        ).start()

    def close(self) -> None:
        if self._process is not None:
            self._process.kill()
            with suppress(OSError), self._process:
                pass


def _call(process: "subprocess.Popen[bytes]", function: Callable[[Any], Any], task: Any) -> Any:
    assert process.stdin is not None and process.stdout is not None
    try:
        pickle.dump((function, task), process.stdin)
        process.stdin.flush()
        return pickle.load(process.stdout)
    except (OSError, EOFError, ValueError, pickle.UnpicklingError):
        process.kill()
        return Failure(f"{_DIED}, with status {process.wait()}")


def serve(parent: int) -> None:
    """A worker's whole life.

    It reads its input only between tasks. On Windows, a native library hangs as it loads if another
    thread is waiting on standard input.
    """
    # As in the command line: no idle BLAS threads, and no collecting among the imports' objects.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            pickle.dump(attempt(*pickle.load(sys.stdin.buffer)), replies)
            replies.flush()
    os._exit(0)


def _end_with(parent: int) -> None:
    """Ends the process when its parent is gone, even in the middle of a task."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_WATCH_SECONDS)
    os._exit(0)
