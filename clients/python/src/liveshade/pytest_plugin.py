"""Fixtures, which pytest finds once the package is installed."""

import sys
from collections.abc import Iterator

import pytest

from .client import Client
from .server import Server


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "liveshade(*arguments, **options): what the liveshade fixtures start"
    )


@pytest.fixture
def liveshade_server(request: pytest.FixtureRequest) -> Iterator[Server]:
    """A `Server` for this test alone, made from the arguments of its `liveshade` mark."""
    mark = request.node.get_closest_marker("liveshade")
    with Server(*mark.args, **mark.kwargs) if mark else Server() as server:
        yield server
    # pytest shows this if the test has failed.
    sys.stderr.write(server.log)


@pytest.fixture
def liveshade(liveshade_server: Server) -> Iterator[Client]:
    """A `Client` of `liveshade_server`."""
    with liveshade_server.connect() as client:
        yield client
