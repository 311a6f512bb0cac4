"""Tables in xlsx, xls and ods workbooks."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from decimal import Decimal
from functools import partial

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from calib.errors import InputError, suggest
from calib.phrase import listing
from drivers.files.tables.grid import CellGrid, ExactNumber, NumberedRow, Score, best_header
from drivers.source import SIZE_LIMIT, Source, too_large

# A sheet is loaded as one block that reaches to its farthest cell, however few are filled.
_MOST_CELLS = 20_000_000
_FILLED_XLSX_CELL = re.compile(
    rb"""<(?:\w+:)?c\s(?:[^<>]*\s)?r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>]*(?<!/)>"""
)
# The workbook library gives these as empty cells, without a word.
_FAILED_FORMULA = re.compile(rb'\st="e"[\s>]|value-type="error"|</f>(?:<v ?/>|<v></v>)?</c>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)\b(?!-)([^<>]*)>")
_REPEATED = re.compile(rb"""-repeated=["'](\d{1,12})""")


def workbook_grid(source: Source, score: Score) -> CellGrid:
    """The sheet that was asked for, or the only one that holds a table."""
    kind, warnings = _inspected(source) if source.start(2) == b"PK" else ("xls", [])
    with _damage_reported(source):
        book = CalamineWorkbook.from_filelike(io.BytesIO(source.start()))
        grids = {}
        for name in _sheet_names(book, source):
            records = partial(_records, book.get_sheet_by_name(name))
            grids[name] = CellGrid(kind, records, *best_header(records(), score), warnings=warnings)
    if not grids:
        raise InputError("this workbook shows no sheet.", mend="Add one.", place=source.name)
    best = max(grids.values(), key=lambda grid: grid.score)
    rivals = [f"'{name}'" for name, grid in grids.items() if grid.score >= min(2, best.score) > 0]
    if len(rivals) > 1:
        raise InputError(
            f"the sheets {listing(rivals)} each hold a table.",
            mend=f"Name the right one '{source.role}', or save it in a file of its own."
            if source.role
            else "Choose one with --sheet.",
            place=source.name,
        )
    return best


def _sheet_names(book: CalamineWorkbook, source: Source) -> list[str]:
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    wanted = source.role or source.options.sheet or ""
    if named := [each.name for each in sheets if each.name.casefold() == wanted.casefold()]:
        return named[:1]
    if wanted and not source.role:
        raise InputError(
            f"this workbook has no sheet '{wanted}'.",
            mend=suggest(wanted, (each.name for each in sheets)),
            place=source.name,
        )
    return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]


def _records(sheet: CalamineSheet) -> Iterator[NumberedRow]:
    if sheet.start is None:
        return
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_text(value) for value in row]
        if any(cells):
            yield number, cells


def _text(value: object) -> str:
    if isinstance(value, float):
        # The 15 digits that a spreadsheet shows, so that packed 12.3 is not 12.299999.
        return ExactNumber(f"{Decimal(f'{value:.15g}'):f}")
    if isinstance(value, timedelta):  # degrees, minutes and seconds typed as [h]:mm:ss
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value < timedelta(0) else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return str(value).strip()


@contextmanager
def _damage_reported(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the workbook library is no Exception
        raise InputError(
            f"this is no workbook that can be opened ({error}).",
            mend="Save it again as xlsx or CSV, with no password. Unpack a zip archive first.",
            place=source.name,
        ) from None


def _inspected(source: Source) -> tuple[str, list[str]]:
    """Tell xlsx from ods, refuse what is too large unpacked, and warn of failed formulas."""
    failed = 0
    with _damage_reported(source), zipfile.ZipFile(io.BytesIO(source.start())) as archive:
        if sum(member.file_size for member in archive.infolist()) > SIZE_LIMIT:
            raise too_large("unpacked, this workbook", source.name)
        for member in archive.infolist():
            with archive.open(member) as file:  # this refuses one that belies its stated size
                content = file.read(member.file_size)
            failed += sum(1 for _ in _FAILED_FORMULA.finditer(content))
            cells = _ods_cells if member.filename == "content.xml" else _xlsx_cells
            if cells(content) > _MOST_CELLS:
                raise InputError(
                    f"a sheet spans more than the limit of {_MOST_CELLS:,} cells.",
                    mend="Delete stray cells far from the table: Ctrl+End shows the last one.",
                    place=source.name,
                )
        kind = "ods" if "content.xml" in archive.namelist() else "xlsx"
    warning = (
        f"{source.name}: cells with an error such as #DIV/0!, or with a formula that was never "
        f"calculated, count as empty; this workbook has {failed}."
    )
    return kind, [warning] if failed else []


def _xlsx_cells(content: bytes) -> int:
    height, letters = 0, set()
    for match in _FILLED_XLSX_CELL.finditer(content):
        letters.add(match[1])
        height = max(height, int(match[2]))
    widths = (
        sum((letter - 64) * 26**place for place, letter in enumerate(column.upper()[::-1]))
        for column in letters
    )
    return height * max(widths, default=0)


def _ods_cells(content: bytes) -> int:
    """The cells spanned by all sheets, which are loaded together."""
    total = row = column = height = width = 0
    for match in _ODS_TAG.finditer(content):
        tag, attributes = match.groups()
        count = int(repeated[1]) if (repeated := _REPEATED.search(attributes)) else 1
        if tag == b"table":
            total, row, height, width = total + height * width, 0, 0, 0
        elif tag == b"table-row":
            row, column = row + count, 0
        else:
            column += count
            if b"value" in attributes or not attributes.endswith(b"/"):
                height, width = row, max(width, column)
    return total + height * width
