"""The version of the case and design formats."""

from owfdesign.errors import InputError
from owfdesign.record import FORMAT


def check_format(version: object) -> None:
    if type(version) in (int, float) and version == FORMAT:
        return
    if type(version) is int and version > FORMAT:
        raise InputError(f"is {version}, newer than the format {FORMAT} of this release. Upgrade owfdesign.", "format")
    raise InputError(f"is {str(version)[:40]!r}. Write `format: {FORMAT}`, without quotes.", "format")
