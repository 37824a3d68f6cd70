"""The rows of a CSV file or workbook, however it was saved."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import Any, NamedTuple

from owfdesign.case.validation import did_you_mean
from owfdesign.errors import InputError, some
from owfdesign.formats.text.source import MAX_FILE_MB, MAX_TEXT_MB, Source, give_option

SEPARATORS = ("\t", ";", "|", ",", " ")
HEADER_WITHIN_ROWS = 200  # loggers list every sensor above the header
MAX_COLUMNS = 200
MAX_LINE = 100_000
MAX_SHEET_ROWS = 1_048_576
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Limits(NamedTuple):
    file_mb: int
    text_cells: int
    unzipped_mb: int
    workbook_cells: int


SHORT = Limits(MAX_TEXT_MB, 1_000_000, 20, 250_000)
LONG = Limits(MAX_FILE_MB, 60_000_000, 200, 3_000_000)


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed text or, from a workbook, numbers

    def cell(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


HeaderTest = Callable[[list[Any]], bool]


def open_rows(source: Source, is_header: HeaderTest, limits: Limits) -> tuple[Iterator[Row], str | None]:
    """The rows, not yet tidied, and the separator, which is None in a workbook."""
    signature = source.read_bytes(limits.file_mb, first=4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise source.error("is an old .xls workbook, or has a password. Save it as .xlsx without one, or as CSV.")
    if signature == b"PK\x03\x04":
        return _sheet_rows(source, is_header, limits), None
    if source.suffix in (".xlsx", ".xlsm"):
        raise source.error("is not an Excel workbook. Save it again as .xlsx or, if it is text, name it .csv.")
    lines = _bounded_lines(source.read_lines(limits.file_mb), source)
    top = list(islice(lines, 4 * HEADER_WITHIN_ROWS))
    separator = _separator("".join(top), is_header)
    return _text_rows(chain(top, lines), separator, limits, source), separator


def top_rows(source: Source) -> Iterator[list[Any]]:
    """Each row that could be a header, on any sheet and under any separator."""
    if source.read_bytes(LONG.file_mb, first=4) == b"PK\x03\x04":
        with _workbook(source, LONG) as sheets:
            for name, sheet in sheets.items():
                if source.sheet in (None, name):
                    yield from (row.cells for row in _rows_of(sheet, HEADER_WITHIN_ROWS))
    elif not source.suffix.startswith(".xls"):
        lines = [
            line[:20_000].rstrip()
            for line in islice(filter(str.strip, source.read_lines(LONG.file_mb)), HEADER_WITHIN_ROWS)
        ]
        for line, below in zip(lines, [*lines[1:], ""], strict=False):
            yield from (_split(line, separator) for separator in SEPARATORS[:-1] if separator in line)
            if len(line.split()) == len(below.split()):  # unlike the words of a title
                yield _split(line, " ")


def _separator(text: str, is_header: HeaderTest) -> str:
    if declared := re.match(r'"?sep=([^"\n])"?\s*\n', text, re.IGNORECASE):
        return declared[1]
    lines = [line[:20_000] for line in text[:800_000].split("\n") if line.strip()][: 2 * HEADER_WITHIN_ROWS]
    present = [separator for separator in SEPARATORS if any(separator in line for line in lines)]
    for separator in present:
        split = [_split(line, separator) for line in lines]
        for cells, below in zip(split[:HEADER_WITHIN_ROWS], [*split[1:], ["", ""]], strict=False):
            if len(cells) > 1 and len(below) > 1 and is_header(cells):
                return separator
    # No header tells. A single column keeps its commas, which are then decimal marks.
    if any(is_header([line.strip()]) and "," not in line for line in lines[:HEADER_WITHIN_ROWS]):
        return ";"
    return next((separator for separator in present if separator in lines[-1].strip()), ";")


def _split(line: str, separator: str) -> list[str]:
    return tidy(next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), []))


def _text_rows(lines: Iterable[str], separator: str, limits: Limits, source: Source) -> Iterator[Row]:
    reader, line, total = csv.reader(lines, delimiter=separator, skipinitialspace=True), 1, 0
    try:
        for raw in reader:
            total += len(raw) or 1
            if total > limits.text_cells:
                raise source.error(
                    f"has more than the limit of {limits.text_cells:,} cells. Keep only the columns needed."
                )
            if reader.line_num > line and any(cell.count("\n") > 1 and cell.count(separator) > 1 for cell in raw):
                raise source.error("a quote opens here and swallows the rows below. Close or remove it.", line)
            yield Row(line, raw)
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"cannot be read as a table ({error}). Check its quotes.", line) from None


def _bounded_lines(lines: Iterable[str], source: Source) -> Iterator[str]:
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE:
            raise source.error(f"is longer than the limit of {MAX_LINE:,} characters. Give a row to each line.", number)
        yield line.lstrip(" ")


def tidy(raw: Any) -> list[Any]:
    cells = [cell if type(cell) in (int, float) else _tidy_text("" if cell is None else str(cell)) for cell in raw]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _tidy_text(text: str) -> str:
    text = text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(INVISIBLE)).strip()
    # Spreadsheets are told to keep 007 as text by ="007".
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _sheet_rows(source: Source, is_header: HeaderTest, limits: Limits) -> Iterator[Row]:
    with _workbook(source, limits) as sheets:
        yield from _rows_of(_choose_sheet(source, sheets, is_header), MAX_SHEET_ROWS)


@contextmanager
def _workbook(source: Source, limits: Limits) -> Iterator[dict[str, Any]]:
    import openpyxl

    # It warns about styles and extensions, which do not bear on values.
    warnings.filterwarnings("ignore", module="openpyxl")
    content = io.BytesIO(source.read_bytes(limits.file_mb))
    try:
        _check_unpacked_size(content, limits, source)
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
        yield {sheet.title: sheet for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise source.error(f"cannot be read as a workbook ({error!r:.100}). Save it again as .xlsx or CSV.") from None


def _check_unpacked_size(content: io.BytesIO, limits: Limits, source: Source) -> None:
    with zipfile.ZipFile(content) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > limits.unzipped_mb * 1e6:
            raise source.error(f"unpacks to over the limit of {limits.unzipped_mb} MB. Save the one sheet as CSV.")
        unpacked = (archive.open(part).read(part.file_size) for part in parts)
        if sum(xml.count(b"</") + xml.count(b"/>") for xml in unpacked) > 2 * limits.workbook_cells:  # two to a cell
            raise source.error(f"is over the limit of {limits.workbook_cells:,} cells. Save the one sheet as CSV.")


def _choose_sheet(source: Source, sheets: dict[str, Any], is_header: HeaderTest) -> Any:
    if source.sheet is not None:
        if source.sheet not in sheets:
            advice = did_you_mean(source.sheet, sheets) or f"Use one of {some(list(sheets))}."
            raise source.error(f"has no sheet {source.sheet!r}. {advice}")
        return sheets[source.sheet]
    tops = {name: list(_rows_of(sheet, 2 * HEADER_WITHIN_ROWS)) for name, sheet in sheets.items()}
    fitting = [name for name, rows in tops.items() if any(is_header(row.cells) for row in rows)]
    fitting = fitting or [name for name, rows in tops.items() if rows] or list(sheets)[:1]
    shown = [name for name in fitting if sheets[name].sheet_state == "visible"] or fitting
    if len(shown) > 1:
        raise source.error(f"the sheets {some(shown)} could each be meant. {give_option('sheet', repr(shown[0]))}")
    if others := [name for name, rows in tops.items() if rows and name != shown[0]]:
        source.note(f"the sheet {shown[0]} was read, and not {some(others)}.")
    return sheets[shown[0]]


def _rows_of(sheet: Any, last_row: int) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs state them wrongly
    width = 0
    for line, raw in enumerate(islice(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True), last_row), 1):
        if raw[width:].count(None) < len(raw) - width:
            width = 1 + max(column for column, cell in enumerate(raw) if cell is not None)
        if cells := tidy(raw[:width]):
            yield Row(line, cells)
