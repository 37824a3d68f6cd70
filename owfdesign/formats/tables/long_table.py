"""Tables of a million rows. The top is read with all the care of a short table, and of the rest only some columns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.formats.tables.numerals import number_readings
from owfdesign.formats.tables.table import Table, is_summary, table_of, tidy_rows
from owfdesign.formats.tables.table_rows import HEADER_WITHIN_ROWS, LONG, HeaderTest, Row, open_rows, tidy
from owfdesign.formats.text.source import Source

MAX_ROWS = 2_000_000
TOP_ROWS = 2 * HEADER_WITHIN_ROWS
GAPS = {"", "-", "--", "---", "na", "n/a", "#n/a", "null", "none", "mm", "missing", "*", "?", "#value!", "#div/0!"}


@dataclass(frozen=True)
class Columns:
    lines: list[int]
    cells: dict[int, list[Any]]  # as the file has them, by column
    top: Table
    source: Source

    def numbers(self, column: int, words: dict[str, float] | None = None) -> Floats:
        """NaN for a gap. The values are under 1,000, so a comma in one can only be a decimal mark."""
        known, values = dict.fromkeys(GAPS, math.nan) | (words or {}), np.empty(len(self.lines))
        for index, cell in enumerate(self.cells[column]):
            try:
                values[index] = float(cell.replace(",", ".") if isinstance(cell, str) else cell)
            except (TypeError, ValueError, OverflowError):
                text = "".join(map(str, tidy([cell]))).lower()
                if text not in known:
                    known[text] = self._number(text, column, self.lines[index])
                values[index] = known[text]
        return np.where(np.isfinite(values), values, np.nan)

    def rows(self, chosen: list[int]) -> "Columns":
        cells = {column: [values[row] for row in chosen] for column, values in self.cells.items()}
        return Columns([self.lines[row] for row in chosen], cells, self.top, self.source)

    def _number(self, text: str, column: int, line: int) -> float:
        if not (readings := number_readings(text.rstrip("°% "))):
            found = f"column {self.top.heading(column)!r} has {text[:40]!r}."
            raise self.source.error(f"{found} Give a number, or leave the cell empty for a gap.", line)
        return min(readings.values(), key=abs)


@dataclass(frozen=True)
class LongTable:
    top: Table
    rest: Iterator[Row]  # untidied
    preamble: list[Row]  # all above the data, which comes again where files were joined
    source: Source

    def whole(self, most_rows: int, too_many: str) -> Table:
        """For a table that turns out to be a short one."""
        rows = [*self.top.rows, *tidy_rows(islice(self._data(self.rest), most_rows))]
        if len(rows) > most_rows:
            raise self.source.error(f"has over {most_rows:,} rows. {too_many}")
        return Table(self.top.header, rows, self.top.separator, self.top.remarks)

    def columns(self, wanted: Sequence[int]) -> Columns:
        cells: dict[int, list[Any]] = {column: [] for column in wanted}
        lines, width = [], len(self.top.header.cells) if self.top.header else 0
        for line, row in chain(self.top.rows, self._data(self.rest)):
            if len(row) != width:
                row = self._fitted(Row(line, row), width)
            lines.append(line)
            for column, values in cells.items():
                values.append(row[column])
            if len(lines) > MAX_ROWS:
                raise self.source.error(f"has over the limit of {MAX_ROWS:,} rows. Give hourly means, or fewer years.")
        if is_summary(last := Row(line, tidy(row))):
            raise self.source.error(f"{last.cells[0]!r} looks like a summary, not data. Remove the row.", line)
        return Columns(lines, cells, self.top, self.source)

    def _data(self, rows: Iterator[Row]) -> Iterator[Row]:
        starts = {row.cell(0) for row in self.preamble}
        for row in rows:
            first = str(row.cells[0] or "").strip(" \ufeff") if row.cells else ""
            if first.startswith("#"):
                self.source.note("the lines that start with # were taken for comments.")
            elif (first and first not in starts) or tidy(row.cells) not in ([], *(r.cells for r in self.preamble)):
                yield row

    def _fitted(self, row: Row, width: int) -> list[Any]:
        cells = list(row.cells)
        while cells and cells[-1] in ("", None, " "):
            cells.pop()
        # Between spaces, a missing cell cannot be told from its neighbours.
        if (self.top.separator and len(cells) > width) or (self.top.separator == " " and len(cells) < width):
            remedy = "Give each a heading, and part the columns with semicolons if decimals have commas."
            raise self.source.error(f"has {len(cells)} cells under {width} headings. {remedy}", row.line)
        return cells + [""] * (width - len(cells))


def read_long_table(source: Source, is_header: HeaderTest) -> LongTable:
    rows, separator = open_rows(source, is_header, LONG)
    first = list(islice(tidy_rows(rows), TOP_ROWS))
    top = table_of(first, separator, is_header, source)
    return LongTable(top, rows, [row for row in first if row.line < top.rows[0].line], source)
