"""Read one sheet of a workbook, as a program of its own.

A small or damaged workbook can make calamine ask for gigabytes, panic or abort. Here that ends
this process only. The workbook comes on standard input, and JSON goes to standard output.
Nothing of the package is imported, which keeps the start quick.
"""

import io
import json
import runpy
import sys
from contextlib import suppress
from pathlib import Path

import python_calamine as calamine

# A sheet this many times smaller than the largest is taken for a cover page or a legend.
_COVER_RATIO = 10


def main(wanted: str | None, max_cells: int, max_memory: int) -> dict[str, object]:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # macOS, or a lower limit already in force.
            resource.setrlimit(resource.RLIMIT_AS, (max_memory, max_memory))
    data = sys.stdin.buffer.read()
    try:
        workbook = calamine.load_workbook(io.BytesIO(data))
    except calamine.PasswordError:
        return {"problem": "password"}
    found = [s for s in workbook.sheets_metadata if s.typ == calamine.SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in found]
    if wanted is None:
        visible = [s.name for s in found if s.visible == calamine.SheetVisibleEnum.Visible]
        sheet = _first_table(workbook, visible or names)
    elif wanted in names:
        sheet = workbook.get_sheet_by_name(wanted)
    else:
        return {"problem": "sheet", "sheets": names}
    last_row, last_column = sheet.end or (-1, -1)
    if (last_row + 1) * (last_column + 1) > max_cells:
        return {"problem": "size"}
    columns = list(zip(*sheet.to_python(skip_empty_area=False), strict=True))
    marks = runpy.run_path(str(Path(__file__).with_name("sheet_marks.py")))["marks_of"]
    answer = marks(data, sheet.name, last_row + 1, last_column + 1)
    answer["merged"] = [*answer["merged"], *(sheet.merged_cell_ranges or ())]
    return {"sheets": names, "sheet": sheet.name, "columns": columns, **answer}


def _first_table(workbook: calamine.CalamineWorkbook, names: list[str]) -> calamine.CalamineSheet:
    sheets = [workbook.get_sheet_by_name(name) for name in names]
    largest = max(sheet.height * sheet.width for sheet in sheets)
    return next(sheet for sheet in sheets if sheet.height * sheet.width * _COVER_RATIO >= largest)


if __name__ == "__main__":
    sys.stdout.write(json.dumps(main(*json.loads(sys.argv[1])), default=str))
