"""A real nginx and a real PgBouncer, on loopback."""

import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.support.processes import eventually, free_port

_NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
    access_log off; client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{ listen 127.0.0.1:{port}; {locations} }}
}}
"""
_PGBOUNCER = """
[databases]
* = host=127.0.0.1 port={upstream} user=mutualis
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 5
server_round_robin = 1
"""


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextlib.contextmanager
def _running(name, options, template, **fields):
    program = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    program = program or pytest.skip(f"{name} is not installed")
    port, user = free_port(), "nobody" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "settings").write_text(template.format(port=port, **fields))
        if user:
            shutil.chown(folder, user)
        process = subprocess.Popen([program, *options, "settings"], cwd=folder, user=user)
        try:
            eventually(lambda: process.poll() is not None or _is_listening(port))
            assert process.poll() is None
            yield port
        finally:
            process.kill()
            process.wait()


def nginx(locations):
    return _running("nginx", ["-e", "stderr", "-p", ".", "-c"], _NGINX, locations=locations)


def pgbouncer(upstream):
    return _running("pgbouncer", ["-q"], _PGBOUNCER, upstream=upstream)
