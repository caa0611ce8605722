"""The results file of an experiment: CSV, with a row added as each case ends."""

import csv
import json
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from typing import Any, BinaryIO, get_args

from tusp.formats.problems import refusal
from tusp.formats.spreadsheet import csv_text, plain_cell
from tusp.study.cases import Record

FORMAT = "tusp-results-1"
COLUMNS = (
    *("instance", "units", "algorithm", "seed", "time_limit", "timing", "status"),
    *("search_seconds", "proof_seconds", "nodes", "depth", "nodes_per_depth"),
    *("pathfinding_seconds", "constraint_seconds", "pathfinding_ratio"),
    *("moves", "reversals", "steps", "held_seconds"),
    *("constraints_per_track", "constraint_shares", "reason", "version", "key", "format"),
)


class Results:
    """The records in a file, by key."""

    def __init__(self, path: str, stream: BinaryIO) -> None:
        self.path, self.stream = path, stream
        self.records: dict[str, Record] = {}
        stream.seek(0)
        data = stream.read()
        header = _line(COLUMNS)
        if header.startswith(data) and data != header:  # new, or killed while writing the header
            self._write(header[len(data) :])
            return
        *lines, last = data.decode("utf-8-sig", "replace").split("\n")
        if not lines or _cells(lines[0]) != list(COLUMNS):
            message = (
                f"this is not a results file in the format {FORMAT}, or another program has "
                "changed its header, separators or encoding; name another"
            )
            raise refusal(message, path)
        for number, line in enumerate(lines[1:], 2):
            if line.strip():
                self._read(line, number)
        if last.endswith((f",{FORMAT}", f',"{FORMAT}"')):  # a whole row but for its line end
            self._read(last, len(lines) + 1)
            self._write(b"\n")
        elif last:  # killed in mid-row: that case runs again
            stream.truncate(data.rindex(b"\n") + 1)

    def add(self, record: Record) -> None:
        values = (FORMAT if name == "format" else getattr(record, name) for name in COLUMNS)
        self._write(_line([_cell(value) for value in values]))
        self.records[record.key] = record

    def _read(self, line: str, number: int) -> None:
        try:
            row = dict(zip(COLUMNS, _cells(line), strict=True))
            if row["format"] != FORMAT:
                raise ValueError(row["format"])
            record = Record(**{f.name: _value(row[f.name], f.type) for f in fields(Record)})
        except ValueError:
            message = f"this row is not in the format {FORMAT}; delete it to run its case again"
            raise refusal(message, self.path, number) from None
        self.records[record.key] = record

    def _write(self, data: bytes) -> None:
        try:
            while data:  # unbuffered, so that closing the file has nothing left to fail on
                data = data[self.stream.write(data) :]
            os.fsync(self.stream.fileno())
        except OSError as error:
            raise refusal(f"cannot be written: {error.strerror}", self.path) from None


@contextmanager
def open_results(path: str) -> Iterator[Results]:
    """Open a results file, or begin one, and keep other runs out of it meanwhile."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise refusal("results must go to an ordinary file, which a later run can resume", path)
    try:
        stream = open(path, "a+b", buffering=0)  # noqa: SIM115
    except OSError as error:
        raise refusal(f"cannot be written: {error.strerror}", path) from None
    with stream:
        if sys.platform != "win32":
            import fcntl

            try:
                fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise refusal("another experiment is writing to this file", path) from None
            except OSError:
                pass  # some network file systems have no locks
        yield Results(path, stream)


def is_results_file(path: str) -> bool:
    header = _line(COLUMNS)
    with suppress(OSError), open(path, "rb") as stream:
        return stream.read(len(header)) == header
    return False


def _line(cells: Sequence[str]) -> bytes:
    return csv_text([cells]).removeprefix("\ufeff").encode()


def _cells(line: str) -> list[str]:
    csv.field_size_limit(max(csv.field_size_limit(), len(line)))
    try:
        return next(csv.reader([line]), [])
    except csv.Error:
        return []


def _cell(value: object) -> str:
    if isinstance(value, dict):
        return json.dumps(value) if value else ""
    if isinstance(value, float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return "" if value is None else str(value).replace("\n", " ")


def _value(cell: str, kind: Any) -> Any:
    """Read a cell as a field of `Record` that has the annotation `kind`."""
    options = get_args(kind) or (kind,)
    if options == (str, int):
        return {str(name): int(count) for name, count in dict(json.loads(cell or "{}")).items()}
    if not cell and type(None) in options:
        return None
    return options[0](cell) if options[0] in (int, float) else plain_cell(cell)
