"""Numbers and angles as people write them in tables."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.formats.tables.table import Table
from owfdesign.formats.text.source import Source, give_option

MARKS = {"point": ".", "comma": ","}
DASHES = str.maketrans("\u2212\u2013", "--")
SPACED_THOUSANDS = re.compile(r"[-+]?\d{1,3}([\s'\u2019]\d{3})+([.,]\d*)?")
PLAIN = {mark: re.compile(rf"[-+]?(\d+([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?") for mark in ".,"}
GROUPED = {mark: re.compile(rf"[-+]?\d{{1,3}}([{other}]\d{{3}})+([{mark}]\d*)?") for mark, other in (".,", ",.")}

PART = r"(\d+(?:\.\d+)?)"
ANGLE = re.compile(
    rf"([NSEW])?\s*([-+])?\s*{PART}"
    rf"(?:(?:\s*(?:[°º˚:]|DEG|D)\s*|\s+)(?:{PART}"
    rf"(?:(?:\s*['\u2032\u2019\u00b4:]\s*|\s+)(?:{PART}\s*(?:[\"\u2033\u201d]|['\u2032\u2019]{{2}})?)?)?)?)?"
    r"\s*([NSEW])?"
)


def number_columns(table: Table, columns: Sequence[int], source: Source, unit: str = "") -> Floats:
    """The columns as numbers. The decimal mark of an ambiguous cell is the one that the other cells use."""
    values = np.empty((len(table.rows), len(columns)))
    marks_seen: set[str] = set()
    ambiguous: list[tuple[int, int, dict[str, float]]] = []
    for index, row in enumerate(table.rows):
        for axis, column in enumerate(columns):
            readings = number_readings(row.cell(column), unit)
            if source.decimal:
                readings = {mark: value for mark, value in readings.items() if mark == MARKS[source.decimal]}
            if not readings:
                raise source.error(_not_a(row.cell(column), table, column, "a number"), row.line)
            if len(readings) == 1:
                marks_seen.update(readings)
            elif readings["."] != readings[","]:
                ambiguous.append((index, axis, readings))
            values[index, axis] = next(iter(readings.values()))
    for index, axis, readings in ambiguous:
        row = table.rows[index]
        cell = row.cell(columns[axis])
        # Where commas or spaces part the columns, the file is not from a locale that groups with points.
        marks = marks_seen or ({"."} if "." in cell and table.separator in (",", " ") else set())
        if len(marks) != 1:
            message = f"{cell!r} is ambiguous: {readings['.']:g} with a decimal point, {readings[',']:g} with a comma."
            raise source.error(f"{message} {give_option('decimal', 'point')} Or give comma.", row.line)
        values[index, axis] = readings[next(iter(marks))]
    return values


def number_readings(cell: Any, unit: str = "") -> dict[str, float]:
    """The cell's value under each decimal mark that it makes sense with."""
    if not isinstance(cell, str):
        return dict.fromkeys(".,", float(cell)) if abs(cell) < 1e300 else {}
    text = (cell if cell.isascii() else cell.translate(DASHES)).removeprefix("'").removesuffix(unit).strip()
    if len(text) > 60:
        return {}
    if SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[\s'\u2019]", "", text)
    readings = {}
    for mark, other in (".,", ",."):
        if PLAIN[mark].fullmatch(text) or (GROUPED[mark].fullmatch(text) and text.lstrip("+-")[0] != "0"):
            readings[mark] = float(text.replace(other, "").replace(mark, "."))
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def angle_column(table: Table, column: int, hemispheres: str, source: Source) -> Floats:
    """Degrees, from decimals or from degrees, minutes and seconds. `hemispheres` is NS or EW."""
    values = []
    what, limit = ("latitude", 90) if hemispheres == "NS" else ("longitude", 360)
    for row in table.rows:
        value = parse_angle(row.cell(column), hemispheres)
        if value is None or abs(value) > limit:
            expected = f"a {what}, such as 54.5 or 54°30.0'{hemispheres[0]}"
            if re.search(rf"-.*{hemispheres[0]}|{hemispheres[0]}.*-", str(row.cell(column)).translate(DASHES)):
                expected = f"either the minus sign or {hemispheres[0]}, which contradict each other"
            raise source.error(_not_a(row.cell(column), table, column, expected), row.line)
        if re.search(rf"-.*{hemispheres[1]}|{hemispheres[1]}.*-", str(row.cell(column)).translate(DASHES).upper()):
            source.note(f"a {what} with both {hemispheres[1]} and a minus sign was read as if it had one of the two.")
        values.append(value)
    return np.array(values)


def parse_angle(cell: Any, hemispheres: str) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if abs(cell) <= 360 else None
    text = " ".join(cell[:80].translate(DASHES).removeprefix("'").replace(",", ".").upper().split())
    if PLAIN["."].fullmatch(text):
        return float(text)
    if not (match := ANGLE.fullmatch(text)):
        return None
    before, sign, degrees, minutes, seconds, after = match.groups()
    letter, parts = before or after, [part for part in (degrees, minutes, seconds) if part]
    if (before and after) or (letter and letter not in hemispheres) or (letter == hemispheres[0] and sign == "-"):
        return None
    if any("." in part for part in parts[:-1]) or any(float(part) >= 60 for part in parts[1:]):
        return None
    size = sum(float(part) / 60**place for place, part in enumerate(parts))
    return -size if sign == "-" or letter == hemispheres[1] else size


def _not_a(cell: Any, table: Table, column: int, expected: str) -> str:
    heading = f"column {table.header.cell(column)!r}" if table.header else f"column {column + 1}"
    if cell == "":
        return f"{heading} is empty. Give {expected}, or remove the row."
    return f"{heading} has {str(cell)[:40]!r}. Give {expected}, or remove the row."
