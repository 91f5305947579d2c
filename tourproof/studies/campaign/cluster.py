"""Running a campaign's jobs on Dask distributed."""

import uuid
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from tourproof.errors import InputError, missing_extra, quoted
from tourproof.studies.pool import Failure, Task, attempt

_CONNECT_SECONDS = 15
# Workers may join at any time, as they do under a batch system.
_RECOUNT_SECONDS = 2


def on_cluster(
    function: Callable[[Task], Any], tasks: Iterator[Task], address: str
) -> Iterator[tuple[Task, Any]]:
    """As `in_processes`. Dask itself runs a lost worker's task again elsewhere."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {quoted(address)}: {error}") from None
    pending: dict[Any, Task] = {}
    with client, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        while True:
            try:
                room = 2 * max(1, sum(client.nthreads().values()))
            except Exception as error:
                raise InputError(f"the scheduler is lost ({error}); run again to resume") from None
            while len(pending) < room and (task := next(tasks, None)) is not None:
                future = client.submit(attempt, function, task, key=f"tourproof-{uuid.uuid4()}")
                pending[future] = task
            if not pending:
                return
            try:
                done = distributed.wait(list(pending), _RECOUNT_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                continue
            for future in done:
                if future.status == "cancelled":
                    raise InputError("the scheduler has dropped a run; run again to resume")
                try:
                    result = future.result()
                except Exception as error:
                    result = Failure(f"{type(error).__name__}: {error}")
                yield pending.pop(future), result
