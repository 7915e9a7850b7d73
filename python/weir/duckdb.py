"""weir's sketches as SQL functions of DuckDB."""

import os
from pathlib import Path
from typing import Any

from weir._errors import Error
from weir._optional import optional_module

__all__ = ["connect", "path"]


def path() -> str:
    """The file of the extension, for `LOAD` in any client of DuckDB."""
    extension = Path(__file__).with_name("weir.duckdb_extension")
    if not extension.exists():
        raise Error(
            "this weir was built without DuckDB's headers, so it lacks the extension: install it "
            "again with cargo 1.82 or later on the PATH, or with WEIR_DUCKDB_HEADERS naming the "
            "folder of duckdb.h and duckdb_extension.h"
        )
    return str(extension)


def connect(
    database: str | os.PathLike[str] = ":memory:",
    read_only: bool = False,
    config: dict[str, Any] | None = None,
) -> Any:
    """`duckdb.connect`, with the extension loaded. It allows unsigned extensions, as ours is."""
    extension = path().replace("'", "''")
    connection = optional_module("duckdb", "duckdb").connect(
        database, read_only, {**(config or {}), "allow_unsigned_extensions": True}
    )
    try:
        connection.execute(f"LOAD '{extension}'")
    except BaseException:
        connection.close()
        raise
    return connection
