"""Where the project, the program under test and the public test data are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("WEIR", ROOT / "build" / "weir")).resolve()
SHARED_DATA = ROOT.parent / "shared" / "data"


def shared_data():
    """The folder of public test data. Skips the calling test when it is absent."""
    if not SHARED_DATA.is_dir():
        pytest.skip("the public test data is not in ../shared/data")
    return SHARED_DATA
