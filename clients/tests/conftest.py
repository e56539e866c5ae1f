import shutil
from pathlib import Path

import pytest
from liveshade import Server


@pytest.fixture
def project(tmp_path):
    return shutil.copytree(Path(__file__).parent / "project", tmp_path / "project")


@pytest.fixture
def start(project):
    """Starts servers on a copy of the project. None may have panicked or upset wgpu."""
    servers = []

    def start(*arguments, **options):
        servers.append(Server(project, "--size", "160x90", "--fps", "30", *arguments, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.close()
    for server in servers:
        assert "panicked" not in server.log
        assert "GPU error" not in server.log


@pytest.fixture
def server(start):
    return start()


@pytest.fixture
def client(server):
    with server.connect() as client:
        yield client
