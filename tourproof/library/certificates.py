"""The catalogue's certificates. Each set has a file of their proofs, one to a line."""

import json
import lzma
from functools import lru_cache
from pathlib import Path
from typing import Any

from tourproof.errors import InternalError
from tourproof.instances.instance import Instance
from tourproof.instances.objective import Objective
from tourproof.library.catalogue import Record
from tourproof.validate.proofs.certificate import CERTIFICATE_FORMAT_VERSION, certificate_of

FOLDER = Path(__file__).parent / "data" / "certificates"


def shipped_certificate(instance: Instance, objective: Objective, record: Record) -> dict[str, Any]:
    """For a record that is `certified`. Its bound and routes are the record's."""
    key = key_of(instance.fingerprint, objective, instance.vehicles)
    proof = proofs_in(archive_of(record.names)).get(key)
    if proof is None:
        raise InternalError(f"the catalogue lacks its certificate for {record.names[0]}")
    document = certificate_of(instance, objective, None, record.routes, json.loads(proof))
    return document | {"bound": record.bound}


def archive_of(names: list[str]) -> Path:
    return FOLDER / f"{names[0].partition('/')[0]}.txt.xz"


def key_of(fingerprint: str, objective: str, vehicles: int) -> str:
    return f"{fingerprint}/{objective}/{vehicles}"


@lru_cache(maxsize=2)
def proofs_in(archive: Path) -> dict[str, str]:
    """Each proof's JSON, by its key."""
    header, *lines = lzma.decompress(archive.read_bytes()).decode().splitlines()
    assert json.loads(header)["format_version"] == CERTIFICATE_FORMAT_VERSION
    return {key: proof for key, _, proof in (line.partition(" ") for line in lines)}


def packed(proofs: dict[str, str]) -> bytes:
    lines = [json.dumps({"format_version": CERTIFICATE_FORMAT_VERSION})]
    lines += [f"{key} {proof}" for key, proof in proofs.items()]
    return lzma.compress("\n".join([*lines, ""]).encode(), preset=9 | lzma.PRESET_EXTREME)
