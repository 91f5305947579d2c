"""Standard streams on which a failed write does not end the command.

A reader such as `head` may leave early. The command still writes its files, and its exit status
still speaks of the tour.
"""

import errno
import io
from typing import Any, TextIO


class Tolerant(io.FileIO):
    """Drops what it cannot write."""

    failure: OSError | None = None
    """Set where output was lost that someone still wanted, as on a full disk."""

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            # Windows reports a closed pipe as an invalid argument.
            if error.errno not in (errno.EPIPE, errno.EINVAL):
                self.failure = error
            return len(content)


def tolerant(stream: TextIO | None) -> TextIO:
    """A terminal is left as it is. None is a stream that was closed before we started."""
    if stream is None:
        return io.StringIO()
    if stream.isatty() or not isinstance(getattr(stream, "buffer", None), _FILES):
        return stream
    raw = Tolerant(stream.fileno(), "w", closefd=False)
    return io.TextIOWrapper(
        io.BufferedWriter(raw), stream.encoding, stream.errors, line_buffering=True
    )


def failure_of(stream: TextIO) -> OSError | None:
    raw = getattr(getattr(stream, "buffer", None), "raw", None)
    return raw.failure if isinstance(raw, Tolerant) else None


_FILES = io.BufferedWriter, io.FileIO
