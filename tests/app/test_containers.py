"""What container platforms do to a process."""

import os
import subprocess
import sys
import tempfile

import pytest

from app.runtime import folders
from app.runtime.settings import Settings

INJECTED = {"MUTUALIS_PORT": "tcp://10.96.0.7:8000", "MUTUALIS_SERVICE_HOST": "10.96.0.7"}
SHOW_PORT = """
from app.cli.main import main
from app.runtime import address
from app.server import serving as server
server.serve = lambda settings, host, port: print(port, address.own_address()[1])
main(["serve"])
"""


@pytest.mark.slow
def test_a_port_that_kubernetes_injects_is_ignored():
    shown = subprocess.check_output([sys.executable, "-c", SHOW_PORT], env=os.environ | INJECTED)
    assert shown.split() == [b"8000", b"8000"]


def test_the_health_check_finds_the_service(server):
    environment = os.environ | {"MUTUALIS_HOST": "0.0.0.0", "MUTUALIS_PORT": str(server.port)}
    assert subprocess.call([sys.executable, "-m", "app.health_check"], env=environment) == 0


@pytest.fixture
def only_writable(monkeypatch):
    """Permissions do not bind root, so a read-only file system is stood in for."""

    def restrict(folder):
        def temporary_folder():
            if os.environ["TMPDIR"] != str(folder):
                raise FileNotFoundError
            return str(folder)

        monkeypatch.setenv("TMPDIR", "/read-only")
        monkeypatch.setattr(tempfile, "gettempdir", temporary_folder)
        monkeypatch.setattr(folders, "_is_writable", lambda other: other == folder)
        folders.has_temporary_folder.cache_clear()

    yield restrict
    folders.has_temporary_folder.cache_clear()


def test_the_data_folder_stands_in_for_a_read_only_root(tmp_path, monkeypatch, only_writable):
    (data := tmp_path / "data").mkdir()
    (kernel := tmp_path / "kernels" / "package" / "one.nbi").parent.mkdir(parents=True)
    kernel.write_text("compiled")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    only_writable(data)
    folders.prepare_folders(Settings(database_url=f"sqlite:///{data}/jobs.sqlite"))
    (copy,) = data.glob("*/package/one.nbi")
    assert (os.environ["NUMBA_CACHE_DIR"], copy.read_text()) == (str(copy.parents[1]), "compiled")
    folders.remove_scratch()
    assert list(data.iterdir()) == []


def test_with_nowhere_to_write_there_is_no_scratch_and_no_crash(only_writable):
    only_writable(None)
    folders.prepare_folders(Settings())
    assert folders.scratch_folder("metrics") is None
