"""Fixtures for the tests of the module for Valkey and Redis."""

import pytest

pytest.register_assert_rewrite("helpers", "hosts")

from helpers.program import Weir  # noqa: E402
from hosts import running  # noqa: E402


@pytest.fixture(scope="session")
def shared_server():
    with running() as client:
        yield client


@pytest.fixture
def db(shared_server):
    """A client of an empty server. Settings that the test changes are put back."""
    log = shared_server.server.log
    logged = log.stat().st_size
    settings = shared_server.config_get("weir.*", "maxmemory", "maxmemory-policy", "notify-*")
    shared_server.flushall()
    yield shared_server
    print(log.read_bytes()[logged:].decode(errors="replace"))
    for name, value in settings.items():
        shared_server.config_set(name, value)


@pytest.fixture
def weir(tmp_path):
    """The program, working in an empty folder."""
    return Weir(tmp_path)
