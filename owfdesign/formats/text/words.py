"""Headings and labels as words, however they are spelt."""

import re
import unicodedata
from typing import Any


def words(heading: Any) -> list[str]:
    """The words of a heading, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", str(heading)[:200])
    plain = "".join(c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"\bk (?=[wvn]\b)", "k", plain.lower()))  # kW, set in title case
