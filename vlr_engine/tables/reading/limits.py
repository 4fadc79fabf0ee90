"""The largest inputs that are read."""

from vlr_engine.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 500 * MEGABYTE
MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 150_000_000
# What an archive, a workbook or a Parquet file may grow to when it is unpacked.
MAX_UNPACKED_BYTES = 2_000 * MEGABYTE
# A sheet's cells cost several times the memory of a text file's.
MAX_SHEET_CELLS = 30_000_000
MAX_WORKBOOK_MEMORY = 4_000 * MEGABYTE
MAX_WORKBOOK_SECONDS = 300
# Room for titles, headers and footers while they still count as rows.
SPARE_ROWS = 100


def check_file_size(size: int) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"The file is larger than the limit of {MAX_FILE_BYTES // MEGABYTE:,} MB. "
            "Use a sample of its rows, or fewer columns."
        )


def check_unpacked_size(size: int) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES // MEGABYTE:,} MB. "
            "Use a sample of its rows, or fewer columns."
        )


def check_shape(rows: int, columns: int, spare_rows: int = 0) -> None:
    for count, limit, spare, unit, remedy in [
        (rows, MAX_ROWS, spare_rows, "rows", "Use a sample of its rows."),
        (columns, MAX_COLUMNS, 0, "columns", "Keep only the columns that you need."),
        (rows * columns, MAX_CELLS, spare_rows * columns, "cells", "Use fewer rows or columns."),
    ]:
        if count > limit + spare:
            raise InputError(
                f"The table has {count:,} {unit}, over the limit of {limit:,}. {remedy}"
            )
