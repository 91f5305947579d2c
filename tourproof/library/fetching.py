"""Downloading a classic set into the user's cache."""

import gzip
import http.client
import tarfile
import tempfile
import urllib.parse
import urllib.request
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from tourproof.errors import InputError, quoted
from tourproof.files import cache_folder
from tourproof.instances.names import CLASSIC_SETS, name_key, set_key
from tourproof.instances.reading import read
from tourproof.library import catalogue

COLLECTION = "https://lopez-ibanez.eu/files/TSPTW"
LARGEST_ARCHIVE = 64 << 20
"""Packed or unpacked. The largest set unpacks to under 10 MB."""
_TIMEOUT_SECONDS = 30


def fetch(name: str, *, mirror: str | None = None) -> Path:
    """Download a set, verify each file against the catalogue, and return its folder.

    Args:
        name: Such as "dumas". A distinctive part of a set's name will do.
        mirror: An address that serves `<Set>.tar.gz`, in place of the collection's own.
    """
    set_name = _set_named(name)
    expected = {
        PurePosixPath(known).name: fingerprint
        for fingerprint, entry in catalogue.entries().items()
        for known in entry["names"]
        if PurePosixPath(known).parent.name == set_name
    }
    target, address = (
        cache_folder() / set_name,
        f"{(mirror or COLLECTION).rstrip('/')}/{set_name}.tar.gz",
    )
    if target.is_dir() and _fault_in(target, expected) is None:
        return target
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".download-", dir=target.parent) as scratch:
            archive, packed, unpacked = (Path(scratch, it) for it in ("tar", "gz", "files"))
            _download(address, packed)
            with gzip.open(packed) as stream:
                _copy_at_most(stream, archive, address)  # type: ignore[arg-type]
            _extract(archive, unpacked, expected)
            if fault := _fault_in(unpacked, expected):
                raise InputError(f"{fault}, so nothing was kept", address)
            if target.exists():
                target.rename(Path(scratch, "replaced"))
            unpacked.rename(target)
    except (OSError, EOFError, zlib.error, tarfile.TarError, http.client.HTTPException) as error:
        raise InputError(f"the download failed, and nothing was kept: {error}", address) from None
    return target


def _set_named(name: str) -> str:
    exact = [it for it in CLASSIC_SETS if set_key(it) == set_key(name)]
    found = exact or [it for it in CLASSIC_SETS if set_key(name) in set_key(it)]
    if len(found) != 1:
        raise InputError(
            f"{quoted(name)} names no single set; choose from {', '.join(CLASSIC_SETS)}"
        )
    return found[0]


def _download(address: str, path: Path) -> None:
    try:
        is_web = urllib.parse.urlsplit(address).scheme in ("http", "https")
    except ValueError:
        is_web = False
    if not is_web:
        raise InputError("a mirror's address must start with http:// or https://", address)
    with urllib.request.urlopen(address, timeout=_TIMEOUT_SECONDS) as response:
        _copy_at_most(response, path, address)


def _copy_at_most(stream: IO[bytes], path: Path, address: str) -> None:
    with open(path, "wb") as file:
        while block := stream.read(1 << 20):
            file.write(block)
            if file.tell() > LARGEST_ARCHIVE:
                raise InputError(
                    f"the archive exceeds the limit of {LARGEST_ARCHIVE >> 20} MB", address
                )


def _extract(archive: Path, folder: Path, expected: dict[str, str]) -> None:
    """Only plain files that the catalogue knows, under its names, so no member picks a path."""
    folder.mkdir()
    names = {name_key(name): name for name in expected}
    with tarfile.open(archive, "r:") as members:
        for member in members:
            name = names.get(name_key(PurePosixPath(member.name).name))
            is_plain = member.isreg() and not member.issparse()
            if name is not None and is_plain and (content := members.extractfile(member)):
                (folder / name).write_bytes(content.read())


def _fault_in(folder: Path, expected: dict[str, str]) -> str | None:
    for name, fingerprint in expected.items():
        if not (folder / name).is_file():
            return f"{name} is missing"
        try:
            if read(folder / name).fingerprint != fingerprint:
                return f"{name} differs from the instance in the catalogue"
        except InputError as error:
            return f"{name} cannot be read ({error.cause})"
    return None
