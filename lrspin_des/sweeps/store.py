"""Finished points of a sweep, one Arrow file each."""

import os
import secrets
from pathlib import Path

import pyarrow as pa

from lrspin_des._checks import refuse_overwrite


class PointStore:
    """With no folder it keeps nothing."""

    def __init__(self, folder: str | os.PathLike[str] | None) -> None:
        self._folder = None if folder is None else Path(folder)
        if self._folder is not None:
            refuse_overwrite(self._folder / "point", force=True)

    def read(self, name: str) -> pa.Table | None:
        """None if the point is missing or its file is damaged, so that it is run again."""
        if self._folder is None:
            return None
        try:
            with pa.OSFile(os.fspath(self._folder / f"{name}.arrow")) as file:
                table = pa.ipc.open_file(file).read_all()
            table.validate(full=True)
        except (OSError, pa.ArrowException):
            return None
        return table

    def write(self, name: str, table: pa.Table) -> None:
        """The file gets its name only once it is whole."""
        if self._folder is None:
            return
        self._folder.mkdir(parents=True, exist_ok=True)
        partial = self._folder / f"{name}.{secrets.token_hex(4)}.partial"
        try:
            with partial.open("wb") as file:
                with pa.ipc.new_file(file, table.schema) as writer:
                    writer.write_table(table)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(self._folder / f"{name}.arrow")
        finally:
            partial.unlink(missing_ok=True)
