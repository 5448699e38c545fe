"""The rows that a run has finished, on disk, so that an interrupted run can resume."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from maintpol_sym.base.errors import InputError
from maintpol_sym.batch.row_results import RowResult
from maintpol_sym.files.atomic_write import check_writable
from maintpol_sym.files.text import FilePath

_HEADER = b"maintpol journal 1\n"
_ENDING = ".journal"
#: The bytes that the usual file systems allow in a name.
_LONGEST_NAME = 255


def journal_path(out: FilePath | None, resume: FilePath | bool) -> Path | None:
    """`resume` if it is a path, or else a file beside `out`. A pipe or a device has none."""
    if not isinstance(resume, bool):
        return Path(os.path.expanduser(resume))
    if out is None or not resume:
        return None
    target = Path(os.path.expanduser(out))
    if (target.exists() and not target.is_file()) or target.parts[:2] == ("/", "dev"):
        return None
    name = os.fsencode(target.name)
    if len(name) + len(_ENDING) > _LONGEST_NAME:
        return target.with_name(hashlib.sha256(name).hexdigest()[:32] + _ENDING)
    return target.with_name(target.name + _ENDING)


class Journal:
    """One line of JSON a row. With no path, nothing is kept."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.found: dict[str, RowResult] = {}
        self._opening = _HEADER
        if path is None:
            return
        check_writable(path)
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(f"Cannot read '{path}': {error.strerror}.") from None
        if not _HEADER.startswith(content[: len(_HEADER)]):
            raise InputError(f"'{path}' is in the way: it is not the journal of a run. Move it.")
        # A kill can tear the last line. It is skipped, and the next starts on a line of its own.
        self._opening = _HEADER[len(content) :] or b"\n"
        for line in content.splitlines()[1:]:
            with suppress(ValueError, TypeError):
                key, outcome = json.loads(line)
                self.found[key] = RowResult(**outcome)

    def add(self, finished: Iterable[tuple[str, RowResult]]) -> None:
        """Rows that failed are left out, and so are tried again."""
        if self.path is None:
            return
        kept = [(key, asdict(outcome)) for key, outcome in finished if outcome.texts]
        if not kept:
            return
        try:
            with self.path.open("ab") as file:
                file.write(self._opening + "".join(f"{json.dumps(e)}\n" for e in kept).encode())
        except OSError as error:
            raise InputError(f"Cannot write '{self.path}': {error.strerror}.") from None
        self._opening = b""

    def remove(self) -> None:
        if self.path is not None:
            with suppress(OSError):
                os.remove(self.path)
