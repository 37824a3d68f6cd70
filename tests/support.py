"""Small farms and reference data that many tests share."""

from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[1]
REFERENCE_DATA = REPOSITORY.parent / "shared"


def reference_file(name):
    path = REFERENCE_DATA / name
    if not path.exists():
        pytest.skip(f"the reference data ({name}) is not beside the repository")
    return path
