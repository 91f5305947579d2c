"""Local worker processes, of which one may crash without harming the others.

The standard pools fail every task when one worker dies, and need a `__main__` guard in the caller's
script.
"""

import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, Any, NamedTuple, TypeVar

Task = TypeVar("Task")


class Failure(NamedTuple):
    """In place of a result, where the task raised or its process died."""

    cause: str
    is_internal: bool = False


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
    """Each task with its result or Failure, as they finish. Tasks are taken only as needed."""
    finished: queue.Queue[tuple[_Worker, Task, Any]] = queue.Queue()
    workers = [_Worker() for _ in range(count)]
    idle, busy = list(workers), 0
    try:
        while True:
            while idle and (task := next(tasks, None)) is not None:
                idle.pop().submit(function, task, finished)
                busy += 1
            if not busy:
                return
            worker, done, result = finished.get()
            idle.append(worker)
            busy -= 1
            yield done, result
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
            code = f"import sys; sys.path[:] = {sys.path!r}; import {__name__} as it; it.serve()"
            # A session of its own keeps Ctrl-C from it. It ends when its input does.
            self._process = subprocess.Popen(
                [sys.executable, "-c", code],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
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
        return Failure(f"the worker process died, with status {process.wait()}")


def serve() -> None:
    """A worker's whole life."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    requests: queue.Queue[tuple[Callable[[Any], Any], Any]] = queue.Queue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    while True:
        pickle.dump(attempt(*requests.get()), replies)
        replies.flush()


def _listen(stream: IO[bytes], requests: "queue.Queue[Any]") -> None:
    """Ends the process at once when its parent is gone, even in the middle of a task."""
    try:
        while True:
            requests.put(pickle.load(stream))
    finally:
        os._exit(0)
