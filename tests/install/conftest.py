import pytest
from helpers.commands import run
from helpers.paths import ROOT


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """Where `make install` has put everything."""
    folder = tmp_path_factory.mktemp("prefix")
    run("make", "install", f"PREFIX={folder}", cwd=ROOT)
    return folder
