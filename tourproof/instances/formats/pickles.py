"""Reading a pickle as data: lists, tuples, dicts, numbers, text, and numpy's numbers and arrays.

Nothing that a file names is imported or called. A restricted `pickle.Unpickler` would not do: it
allocates whatever memo index a file asks for, hashes keys of any depth, and lets a file set the
inner state of a numpy dtype.
"""

import io
import pickletools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from tourproof.errors import InputError, quoted
from tourproof.instances.formats.numeric_arrays import array_of, numeric, require_unpackable

_LITERAL = re.compile(r"(SHORT_)?(BIN)?(INT|LONG|FLOAT|UNICODE|BYTES|BYTEARRAY)\d?")
_CONSTANTS = {"NONE": None, "NEWTRUE": True, "NEWFALSE": False, "EMPTY_TUPLE": ()}
_ALLOWED = re.compile(
    r"numpy\.(dtype|ndarray|_?core\.(multiarray\.(scalar|_reconstruct)|numeric\._frombuffer))"
    r"|_codecs\.encode|(builtins|__builtin__)\.bytes"
)
# A whole test set has millions of floats, and of pairs of them, so runs are read in one step.
_FLOATS = re.compile(rb"(?:G.{8}){1,9999}+", re.DOTALL)
_PAIRS = re.compile(rb"(?:\]\x94\(G.{8}G.{8}e){1,9999}+", re.DOTALL)
# About what Python needs for an item, and further for a container.
_ITEM_BYTES, _CONTAINER_BYTES = 32, 64


@dataclass
class _Name:
    """Stands for one of the allowed functions."""

    word: str


@dataclass
class _Unfinished:
    """A dtype or an array, before the step that states its content."""

    kind: np.dtype[Any] | None
    slot: int | None = None


def unpickled(content: bytes) -> Any:
    try:
        return _Machine(content).run()
    except InputError:
        raise
    except RecursionError:
        raise InputError("this pickle is nested too deeply") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError):
        raise InputError("this pickle is damaged or cut short") from None


class _Machine:
    def __init__(self, content: bytes) -> None:
        self._content, self._stream = content, io.BytesIO(content)
        self._stack: list[Any] = []
        self._marks: list[int] = []
        self._memo: list[Any] = []
        self._shared_sizes: dict[int, int] = {}
        self._size = 0

    def run(self) -> Any:
        literals = {it.name for it in pickletools.opcodes if _LITERAL.fullmatch(it.name)}
        for opcode, argument, place in pickletools.genops(self._stream):
            self._size += _ITEM_BYTES
            if opcode.name in ("BINFLOAT", "EMPTY_LIST") and self._takes_run(place or 0):
                pass
            elif opcode.name in literals:
                self._stack.append(argument)
            else:
                self._step(opcode.name, argument)
            require_unpackable(self._size)
        if self._stream.read(1):
            raise InputError("there is more after the end of the pickle")
        (result,) = self._stack
        return result

    def _takes_run(self, place: int) -> bool:
        if run := _FLOATS.match(self._content, place):
            items = np.ndarray(len(run[0]) // 9, ">f8", run[0], 1, (9,)).tolist()
            self._size += len(items) * _ITEM_BYTES
        elif run := _PAIRS.match(self._content, place):
            items = np.ndarray((len(run[0]) // 22, 2), ">f8", run[0], 4, (22, 9)).tolist()
            self._memo += items
            self._size += len(items) * (2 * _ITEM_BYTES + _CONTAINER_BYTES)
        else:
            return False
        self._stack += items
        self._stream.seek(run.end())
        return True

    def _step(self, name: str, argument: Any) -> None:
        stack = self._stack
        match name:
            case "PROTO" | "FRAME" | "STOP":
                pass
            case "MARK":
                self._marks.append(len(stack))
            case "MEMOIZE" | "PUT" | "BINPUT" | "LONG_BINPUT":
                if argument not in (None, len(self._memo)):
                    raise ValueError
                if isinstance(stack[-1], _Unfinished):
                    stack[-1].slot = len(self._memo)
                self._memo.append(stack[-1])
            case "GET" | "BINGET" | "LONG_BINGET":
                item = self._memo[argument]
                # A few bytes can name a container again and again, so each mention counts in full.
                self._shared_sizes[id(item)] = self._size_of(item)
                self._size += self._shared_sizes[id(item)]
                stack.append(item)
            case "APPEND" | "APPENDS":
                items = self._taken(1 if name == "APPEND" else None)
                self._growing(list).extend(items)
            case "SETITEM" | "SETITEMS":
                items = self._taken(2 if name == "SETITEM" else None)
                if not all(isinstance(key, str) for key in items[::2]):
                    raise InputError("this pickle has a dict whose keys are not text")
                self._growing(dict).update(zip(items[::2], items[1::2], strict=True))
            case "BUILD":
                state = stack.pop()
                unfinished, stack[-1] = stack[-1], _finished(stack[-1], state)
                if unfinished.slot is not None:
                    self._memo[unfinished.slot] = stack[-1]
            case _ if name in _CONSTANTS:
                stack.append(_CONSTANTS[name])
            case _:
                self._size += _CONTAINER_BYTES
                stack.append(self._made(name, argument))

    def _made(self, name: str, argument: Any) -> Any:
        match name:
            case "EMPTY_LIST" | "LIST":
                return self._taken(None) if name == "LIST" else []
            case "EMPTY_DICT" | "DICT" if name != "DICT" or not self._taken(None):
                return {}
            case "TUPLE" | "TUPLE1" | "TUPLE2" | "TUPLE3":
                return tuple(self._taken(int(name[5:]) if name[5:] else None))
            case "GLOBAL" | "INST" | "STACK_GLOBAL":
                path = ".".join(self._taken(2) if argument is None else argument.split(" "))
                if name == "INST" or not _ALLOWED.fullmatch(path):
                    raise _refusal(quoted(path, 80))
                return _Name(path.rpartition(".")[2])
            case "REDUCE":
                function, arguments = self._taken(2)
                return _called(function.word, *arguments)
        raise _refusal("a set" if name.endswith("SET") else f"the instruction {name}")

    def _taken(self, count: int | None) -> list[Any]:
        """So many items off the stack, or all since the last mark."""
        start = self._marks.pop() if count is None else len(self._stack) - count
        if start < 0:
            raise ValueError
        items, self._stack[start:] = self._stack[start:], []
        return items

    def _growing(self, kind: type) -> Any:
        target = self._stack[-1]
        if type(target) is not kind:
            raise ValueError
        if id(target) in self._shared_sizes:
            raise InputError("this pickle has a container that holds itself")
        return target

    def _size_of(self, item: Any) -> int:
        if id(item) in self._shared_sizes:
            return self._shared_sizes[id(item)]
        if isinstance(item, list | tuple | dict):
            parts = item.values() if isinstance(item, dict) else item
            return _CONTAINER_BYTES + sum(self._size_of(part) for part in parts)
        if isinstance(item, str | bytes | bytearray):
            return _ITEM_BYTES + len(item)
        return _ITEM_BYTES + (item.nbytes if isinstance(item, np.ndarray) else 0)


def _refusal(what: str) -> InputError:
    return InputError(
        f"this pickle asks for {what}, which is refused: only lists, tuples, dicts, numbers, text "
        "and numpy arrays of numbers are read. Save the data as those, such as with .tolist()"
    )


def _called(function: str, *arguments: Any) -> Any:
    match function, arguments:
        case "dtype", (str(code), *_) if re.fullmatch(r"[a-zA-Z]\d{1,9}", code):
            return _Unfinished(numeric(np.dtype("O" if code[0] == "O" else code)))
        case "_reconstruct", (_Name("ndarray"), *_):
            return _Unfinished(None)
        case "scalar", (np.dtype() as kind, bytes(content)):
            return array_of(content, kind, (), False)[()]
        case "_frombuffer", (bytes() | bytearray() as content, np.dtype() as kind, shape, order):
            return array_of(bytes(content), kind, shape, {"C": False, "F": True}[str.upper(order)])
        case "encode", (str(text), "latin1"):
            return text.encode("latin1")
        case "bytes", ():
            return b""
    raise _refusal(f"a call of {quoted(function)} that numpy does not write")


def _finished(unfinished: Any, state: Any) -> Any:
    match unfinished, state:
        case _Unfinished(np.dtype() as kind), (3, "<" | ">" | "|" as order, None, None, None, *_):
            return kind.newbyteorder(order)
        case _Unfinished(None), (1, shape, np.dtype() as kind, bool(is_fortran), bytes(content)):
            return array_of(content, kind, shape, is_fortran)
    raise ValueError
