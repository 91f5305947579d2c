"""The two errors that tourproof raises on purpose."""

from os import PathLike


class InputError(ValueError):
    """Something is wrong with a file or an argument. The message says where and why."""

    def __init__(
        self, cause: str, path: str | PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.cause, self.path, self.line = cause, path, line
        place = [str(path)] if path is not None else []
        if line is not None:
            place.append(f"line {line}")
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.cause, self.path, self.line)


class InternalError(RuntimeError):
    """tourproof caught itself in a contradiction, so no result of that run can be trusted."""


def missing_extra(what: str, extra: str) -> InputError:
    return InputError(f"{what} needs the {extra} extra: pip install 'tourproof[{extra}]'")


def quoted(text: object, limit: int = 40) -> str:
    """A user's text for a message: in quotes, cut short, with control characters escaped."""
    whole = str(text)
    return repr(whole if len(whole) <= limit else whole[:limit] + "...")
