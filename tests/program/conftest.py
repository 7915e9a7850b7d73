"""Fixtures for the tests of the program, which is $WEIR or else build/weir."""

import pytest

pytest.register_assert_rewrite("helpers")

from helpers.paths import shared_data  # noqa: E402
from helpers.program import Weir  # noqa: E402


@pytest.fixture
def weir(tmp_path):
    """The program, working in an empty folder."""
    return Weir(tmp_path)


@pytest.fixture
def shared():
    """The folder of public test data; the test is skipped without it."""
    return shared_data()
