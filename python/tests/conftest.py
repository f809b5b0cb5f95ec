import os
import subprocess
import sys
from pathlib import Path

import pytest

COMMAND = [sys.executable, "-m", "xgql"]


@pytest.fixture(autouse=True)
def in_the_checkout(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[2])


@pytest.fixture(scope="session")
def data():
    return Path(os.environ["XGQL_DATA"]).resolve()


@pytest.fixture(scope="session")
def command():
    return lambda *args: subprocess.run([*COMMAND, *args], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def serve():
    """Starts servers on loopback, and gives their addresses."""
    started = []

    def start(*args):
        started.append(subprocess.Popen([*COMMAND, "serve", "--port=0", *args], stdout=subprocess.PIPE, text=True))
        return started[-1].stdout.readline().split()[-1].split("#")[0]

    yield start
    for process in started:
        process.kill()
        process.communicate()
