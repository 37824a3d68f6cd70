"""A table: its header, its rows of data, and the titles and comments around them."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from owfdesign.errors import some
from owfdesign.formats.tables.table_rows import HEADER_WITHIN_ROWS, SHORT, HeaderTest, Row, open_rows, tidy
from owfdesign.formats.text.source import Source
from owfdesign.formats.text.words import words

UNITS = {
    *("m", "km", "cm", "mm", "ft", "feet", "foot", "fathom", "fathoms", "fm", "nm", "metres", "meters", "deg"),
    *("degrees", "dd", "gw", "mw", "kw", "w", "mwh", "kwh", "pu", "p", "u", "h", "utc", "text", "s", "ms", "kn", "kt"),
    *("kts", "knots", "mph", "rpm", "kg", "kv", "a", "ka", "mva", "ohm", "ω", "mh", "uf", "μf", "nf", "eur", "keur"),
}
ENDS_AS_A_COORDINATE = re.compile(r"\d\W*[NSEW]?$")


@dataclass(frozen=True)
class Table:
    header: Row | None
    rows: list[Row]
    separator: str | None  # None in a workbook
    remarks: list[Row] = field(default_factory=list)  # titles and comments

    def heading(self, column: int) -> Any:
        return self.header.cell(column) if self.header else ""

    def refuse_wide_rows(self, source: Source) -> None:
        width = len(self.header.cells) if self.header else 1
        if wide := next((row for row in self.rows if self.separator and len(row.cells) > width), None):
            raise source.error(
                "has more cells than headings. With decimal commas, part columns by semicolons.", wide.line
            )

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


def read_table(source: Source, is_header: HeaderTest, most_rows: int, too_many: str) -> Table:
    """The rows below the first that `is_header` accepts or, where there is none, all rows."""
    rows, separator = open_rows(source, is_header, SHORT)
    first = list(islice(tidy_rows(rows), most_rows + HEADER_WITHIN_ROWS + 1))
    start = _header_index(first, is_header)
    if len(first) - (0 if start is None else start + 1) > most_rows:
        raise source.error(f"has over {most_rows:,} rows. {too_many}")
    table = table_of(first, separator, is_header, source)
    if summary := next(filter(is_summary, table.rows[-5:]), None):
        raise source.error(f"{summary.cells[0]!r} looks like a summary, not data. Remove the row.", summary.line)
    return table


def tidy_rows(rows: Iterable[Row]) -> Iterator[Row]:
    for line, raw in rows:
        if (cells := tidy(raw)) and not re.fullmatch("sep=.?", str(cells[0]), re.IGNORECASE):
            yield Row(line, cells)


def table_of(rows: list[Row], separator: str | None, is_header: HeaderTest, source: Source) -> Table:
    start = _header_index(rows, is_header)
    remarks = rows[: start or 0]
    header, rows = (None, rows) if start is None else (rows[start], rows[start + 1 :])
    # A header is repeated where files were joined, or pages printed.
    rows = [row for row in rows if not header or row.cells != header.cells]
    remarks += [row for row in rows if _is_comment(row)]
    rows = [row for row in rows if not _is_comment(row)]
    table = Table(header, rows, separator, remarks)
    if header and rows and _is_units(rows[0]):
        table = with_units_row(table)
    if not table.rows:
        raise source.error("has no rows of data. Check that it was saved whole.")
    return table


def with_units_row(table: Table) -> Table:
    """The first row becomes part of the headings."""
    (line, headings), units = table.header or Row(0, []), table.rows[0]
    joined = [f"{heading} ({units.cell(index)})".removesuffix(" ()") for index, heading in enumerate(headings)]
    return Table(Row(line, joined), table.rows[1:], table.separator, table.remarks)


def is_summary(row: Row) -> bool:
    return words(row.cell(0)) in (["total"], ["sum"], ["average"], ["mean"])


def _header_index(rows: list[Row], is_header: HeaderTest) -> int | None:
    """A title may use a header's words too. The header is then the last such row above the numbers."""
    start = None
    for index, row in enumerate(rows[:HEADER_WITHIN_ROWS]):
        if is_header(row.cells) and (start is None or not (_is_units(row) or row.cells == rows[start].cells)):
            start = index
        elif start is not None and any(re.match(r"[-+.]?\d", str(cell)) for cell in row.cells):
            break
    return start


def _is_units(row: Row) -> bool:
    """The powers of mm2 and kg/m3 are no values."""
    return all(
        isinstance(cell, str) and UNITS.issuperset(words(re.sub(r"(?<=m)\^?[23²³]", "", cell))) for cell in row.cells
    )


def _is_comment(row: Row) -> bool:
    is_marked = str(row.cells[0]).startswith("#")  # though "#1" is a name
    return is_marked and not any(ENDS_AS_A_COORDINATE.search(str(cell)[-20:]) for cell in row.cells[1:])
