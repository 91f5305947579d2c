"""The results file: SQLite, with each run as one JSON document, committed as it finishes."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, fields
from decimal import Decimal
from pathlib import Path
from typing import Any

from tourproof.errors import InputError
from tourproof.files import FilePath, to_json
from tourproof.studies.campaign.runs import FAILED, Request, RunRecord

CAMPAIGN_FORMAT_VERSION = 1
_APPLICATION_ID = int.from_bytes(b"TOUR")

_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS runs (
    key TEXT NOT NULL,
    fingerprint TEXT NOT NULL,
    status TEXT NOT NULL,
    record TEXT NOT NULL,
    PRIMARY KEY (key, fingerprint)
);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {CAMPAIGN_FORMAT_VERSION};
COMMIT;
"""


class Store:
    def __init__(self, path: FilePath, create: bool) -> None:
        self._path = path
        if not create and not os.path.isfile(path):
            raise InputError("there is no such results file", path)
        with self._reporting("opened"):
            address = f"{Path(path).resolve().as_uri()}?mode={'rwc' if create else 'rw'}"
            self._database = sqlite3.connect(address, timeout=60, uri=True)
            if create and not self._scalar("SELECT count(*) FROM sqlite_master"):
                # SQLite would take a file of a single byte for an empty database.
                if os.path.getsize(path) % 512:
                    raise InputError("this is not a tourproof results file", path)
                self._database.executescript(_SCHEMA)
            if self._scalar("PRAGMA application_id") != _APPLICATION_ID:
                raise InputError("this is not a tourproof results file", path)
            if (version := self._scalar("PRAGMA user_version")) > CAMPAIGN_FORMAT_VERSION:
                raise InputError(f"format version {version} needs a newer tourproof", path)
            if create:
                # As safe as making and deleting a journal for each run, and several times quicker.
                self._database.execute("PRAGMA journal_mode = PERSIST")

    def close(self) -> None:
        with suppress(sqlite3.Error):
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()

    def find(self, request: Request, fingerprint: str) -> RunRecord | None:
        query = "SELECT record FROM runs WHERE key = ? AND fingerprint = ?"
        with self._reporting("read"):
            row = self._database.execute(query, (request.key, fingerprint)).fetchone()
            return None if row is None else _record_from(row[0])

    def all(self) -> list[RunRecord]:
        with self._reporting("read"):
            rows = self._database.execute("SELECT record FROM runs ORDER BY rowid")
            return [_record_from(text) for (text,) in rows]

    def add(self, request: Request, record: RunRecord) -> None:
        """A result replaces an earlier failure of the same run, and never another result."""
        row = request.key, record.fingerprint, record.status, to_json(asdict(record))
        with self._reporting("written; the runs finished before are kept"), self._database:
            self._database.execute(
                "DELETE FROM runs WHERE key = ? AND status = ?", (row[0], FAILED)
            )
            self._database.execute("INSERT OR IGNORE INTO runs VALUES (?, ?, ?, ?)", row)

    def _scalar(self, query: str) -> int:
        return int(self._database.execute(query).fetchone()[0])

    @contextmanager
    def _reporting(self, action: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, json.JSONDecodeError) as error:
            raise InputError(f"the results cannot be {action} ({error})", self._path) from None


def _record_from(text: str) -> RunRecord:
    stored, exact = json.loads(text), json.loads(text, parse_float=Decimal, parse_int=Decimal)
    record: dict[str, Any] = {
        it.name: stored[it.name] for it in fields(RunRecord) if it.name in stored
    }
    record |= {name: exact[name] for name in ("value", "bound", "reference")}
    record["trace"] = [(float(when), value, bound) for when, value, bound in exact["trace"]]
    return RunRecord(**record)
