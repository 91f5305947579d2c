"""numpy arrays out of a file that nobody vouches for: numbers only, and of limited size."""

import math
import tokenize
import zipfile
import zlib
from collections.abc import Container
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tourproof.errors import InputError, quoted
from tourproof.files import FilePath

LARGEST_UNPACKED = 512 << 20

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, TypeError)


def require_unpackable(size: int) -> None:
    if size > LARGEST_UNPACKED:
        raise InputError(f"unpacked, it exceeds the limit of {LARGEST_UNPACKED >> 20} MB")


def numeric(kind: np.dtype[Any]) -> np.dtype[Any]:
    if kind.kind not in "biuf":
        raise InputError(f"it holds a numpy array of {quoted(kind.name)}; only numbers are read")
    return kind


def array_of(content: bytes, kind: np.dtype[Any], shape: Any, is_fortran: bool) -> NDArray[Any]:
    """The bytes decide the size, so a shape that is merely declared takes no memory."""
    is_shape = all(type(it) is int and 0 <= it <= LARGEST_UNPACKED for it in shape)
    if not is_shape or len(shape) > 8 or math.prod(shape) * numeric(kind).itemsize != len(content):
        raise InputError(f"an array declares a shape that its {len(content):,} bytes do not fill")
    return np.frombuffer(content, kind).reshape(shape, order="F" if is_fortran else "C")


def is_npz(path: FilePath) -> bool:
    """Of a file that starts as a zip archive does, as a workbook does too."""
    with open(path, "rb") as file:
        header = file.read(30)
        return file.read(int.from_bytes(header[26:28], "little")).endswith(b".npy")


def read_npz(path: FilePath, wanted: Container[str]) -> dict[str, NDArray[Any] | None]:
    """Every array by name. Those that are not wanted stay packed, and are None."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = {it.filename.removesuffix(".npy"): it for it in archive.infolist()}
            require_unpackable(sum(it.file_size for it in members.values()))
            return {
                name: _unpacked(archive, member) if name in wanted else None
                for name, member in members.items()
            }
    except InputError:
        raise
    except (*_DAMAGE, SyntaxError, tokenize.TokenError) as error:
        raise InputError(f"this .npz file is damaged: {quoted(error, 80)}") from None


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> NDArray[Any]:
    # Of other methods, zipfile unpacks a whole block before it looks at the declared size.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{quoted(member.filename)} is not packed as numpy packs it")
    with archive.open(member) as stream:
        if np.lib.format.read_magic(stream) != (1, 0):
            raise InputError(f"{quoted(member.filename)} is not a plain array of numbers")
        shape, is_fortran, kind = np.lib.format.read_array_header_1_0(stream)
        return array_of(stream.read(member.file_size), numeric(kind), shape, is_fortran)
