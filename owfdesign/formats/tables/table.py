"""The rows of a CSV file or workbook, however it was saved."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from owfdesign.case.validation import did_you_mean
from owfdesign.errors import InputError, some
from owfdesign.formats.text.source import Source, give_option
from owfdesign.formats.text.words import words

SEPARATORS = ("\t", ";", "|", ",", " ")
HEADER_WITHIN_ROWS = 50
MAX_COLUMNS = 200
MAX_CELLS = 1_000_000
MAX_LINE = 100_000
MAX_UNZIPPED_MB = 20
MAX_WORKBOOK_ELEMENTS = 500_000  # of XML, about two to a cell
MAX_SHEET_ROWS = 1_048_576
UNITS = {
    *(
        "m",
        "km",
        "cm",
        "mm",
        "ft",
        "feet",
        "foot",
        "fathom",
        "fathoms",
        "fm",
        "nm",
        "metres",
        "meters",
        "deg",
        "degrees",
    ),
    *("dd", "gw", "mw", "kw", "w", "mwh", "kwh", "pu", "p", "u", "h", "utc", "text"),
}
ENDS_AS_A_COORDINATE = re.compile(r"\d\W*[NSEW]?$")
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u2060"))


class Row(NamedTuple):
    line: int
    cells: list[Any]  # trimmed text or, from a workbook, numbers

    def cell(self, column: int | None) -> Any:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    header: Row | None
    rows: list[Row]
    separator: str | None  # None in a workbook
    remarks: list[Row] = field(default_factory=list)  # titles and comments

    def heading(self, column: int) -> Any:
        return self.header.cell(column) if self.header else ""

    def note_unused(self, used: Collection[int | None], source: Source) -> None:
        """Name the columns that hold something and were not read, and the rows that were passed over."""
        if self.remarks:
            lines, text = some([row.line for row in self.remarks]), " ".join(map(str, self.remarks[0].cells))
            source.note(f"line {lines} was taken for a title or a comment ({text[:60]!r}).")
        width = max(len(row.cells) for row in self.rows)
        unused = [i for i in range(width) if i not in used and any(row.cell(i) != "" for row in self.rows)]
        if unused:
            shown = some([repr(self.heading(i) or i + 1)[:40] for i in unused], 20)
            source.note(f"the columns {shown} are not used." if len(unused) > 1 else f"the column {shown} is not used.")


HeaderTest = Callable[[list[Any]], bool]


def read_table(source: Source, is_header: HeaderTest, most_rows: int, too_many: str) -> Table:
    """The rows below the first that `is_header` accepts or, where there is none, all rows."""
    signature = source.read_bytes(first=4)
    if signature == b"\xd0\xcf\x11\xe0":
        raise source.error("is an old .xls workbook, or has a password. Save it as .xlsx without one, or as CSV.")
    if signature == b"PK\x03\x04":
        rows, separator = _sheet_rows(source, is_header, most_rows), None
    elif source.suffix in (".xlsx", ".xlsm"):
        raise source.error("is not an Excel workbook. Save it again as .xlsx or, if it is text, name it .csv.")
    else:
        text = source.read_text()
        separator = _separator(text, is_header)
        rows = list(islice(_text_rows(text, separator, source), most_rows + HEADER_WITHIN_ROWS + 1))
    start = next((index for index, row in enumerate(rows[:HEADER_WITHIN_ROWS]) if is_header(row.cells)), None)
    remarks = rows[: start or 0]
    header, rows = (None, rows) if start is None else (rows[start], rows[start + 1 :])
    if len(rows) > most_rows:
        raise source.error(f"has over {most_rows:,} rows. {too_many}")
    # A header is repeated where files were joined, or pages printed.
    rows = [row for row in rows if not header or row.cells != header.cells]
    remarks += [row for row in rows if _is_comment(row)]
    rows = [row for row in rows if not _is_comment(row)]
    if header and rows and _is_units(rows[0]):
        headings = [f"{heading} ({rows[0].cell(i)})".removesuffix(" ()") for i, heading in enumerate(header.cells)]
        header, rows = Row(header.line, headings), rows[1:]
    if not rows:
        raise source.error("has no rows of data. Check that it was saved whole.")
    for row in rows[-5:]:
        if words(row.cells[0]) in (["total"], ["sum"], ["average"], ["mean"]):
            raise source.error(f"{row.cells[0]!r} looks like a summary, not data. Remove the row.", row.line)
    return Table(header, rows, separator, remarks)


def _is_units(row: Row) -> bool:
    return all(isinstance(cell, str) and UNITS.issuperset(words(cell)) for cell in row.cells)


def _is_comment(row: Row) -> bool:
    is_marked = str(row.cells[0]).startswith("#")  # though "#1" is a name
    return is_marked and not any(ENDS_AS_A_COORDINATE.search(str(cell)[-20:]) for cell in row.cells[1:])


def _separator(text: str, is_header: HeaderTest) -> str:
    if declared := re.match(r'"?sep=([^"\n])"?\s*\n', text, re.IGNORECASE):
        return declared[1]
    lines = [line[:20_000] for line in text[:200_000].split("\n") if line.strip()][: 2 * HEADER_WITHIN_ROWS]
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
    return _tidy(next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), []))


def _text_rows(text: str, separator: str, source: Source) -> Iterator[Row]:
    reader, line, total = csv.reader(_lines(text, source), delimiter=separator, skipinitialspace=True), 1, 0
    try:
        for raw in reader:
            total += len(raw) or 1
            if total > MAX_CELLS:
                raise source.error(f"has more than the limit of {MAX_CELLS:,} cells. Keep only the columns needed.")
            if any(cell.count("\n") > 1 and cell.count(separator) > 1 for cell in raw):
                raise source.error("a quote opens here and swallows the rows below. Close or remove it.", line)
            if (cells := _tidy(raw)) and not re.fullmatch("sep=.?", cells[0], re.IGNORECASE):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"cannot be read as a table ({error}). Check its quotes.", line) from None


def _lines(text: str, source: Source) -> Iterator[str]:
    for number, line in enumerate(io.StringIO(text), 1):
        if len(line) > MAX_LINE:
            raise source.error(f"is longer than the limit of {MAX_LINE:,} characters. Give a row to each line.", number)
        yield line.lstrip(" ")


def _tidy(raw: Any) -> list[Any]:
    cells = [cell if type(cell) in (int, float) else _tidy_text("" if cell is None else str(cell)) for cell in raw]
    while cells and cells[-1] == "":
        cells.pop()
    return cells


def _tidy_text(text: str) -> str:
    text = text.strip() if text.isascii() else unicodedata.normalize("NFC", text.translate(INVISIBLE)).strip()
    # Spreadsheets are told to keep 007 as text by ="007".
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _sheet_rows(source: Source, is_header: HeaderTest, most_rows: int) -> list[Row]:
    import openpyxl

    content = io.BytesIO(source.read_bytes())
    try:
        _check_unpacked_size(content, source)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not bear on values
            book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
            sheet = _choose_sheet(source, {sheet.title: sheet for sheet in book.worksheets}, is_header)
            return list(islice(_rows_of(sheet, MAX_SHEET_ROWS), most_rows + HEADER_WITHIN_ROWS + 1))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise
        raise source.error(f"cannot be read as a workbook ({error!r:.100}). Save it again as .xlsx or CSV.") from None


def _check_unpacked_size(content: io.BytesIO, source: Source) -> None:
    with zipfile.ZipFile(content) as archive:
        parts = archive.infolist()
        if sum(part.file_size for part in parts) > MAX_UNZIPPED_MB * 1e6:
            raise source.error(f"unpacks to over the limit of {MAX_UNZIPPED_MB} MB. Save the one sheet as CSV.")
        unpacked = (archive.open(part).read(part.file_size) for part in parts)
        if sum(xml.count(b"</") + xml.count(b"/>") for xml in unpacked) > MAX_WORKBOOK_ELEMENTS:
            raise source.error(f"is over the limit of {MAX_WORKBOOK_ELEMENTS // 2:,} cells. Save the one sheet as CSV.")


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
    for line, raw in enumerate(islice(sheet.iter_rows(max_col=MAX_COLUMNS, values_only=True), last_row), 1):
        if raw.count(None) < len(raw) and (cells := _tidy(raw)):
            yield Row(line, cells)
