import json
import os
import pty
import select
import subprocess
import sys

import httpx
import pytest

from app.kernels.warm_up import PARTS
from app.runtime.log_words import in_words
from tests.support.processes import PATIENCE, eventually, free_port


def serve_on_a_terminal(folder, last, **settings):
    """Its port, and its lines up to the one for a request, which it gets once `last` is shown."""
    (screen, terminal), port, shown = pty.openpty(), free_port(), bytearray()
    settings |= {"MUTUALIS_DATABASE_URL": f"sqlite:///{folder}/jobs", "MUTUALIS_WORKERS": "0"}
    command = [sys.executable, "-m", "app", "serve", "--port", str(port)]

    def shows(text):
        if select.select([screen], [], [], PATIENCE)[0]:
            shown.extend(os.read(screen, 4096))
        return text in shown.decode() and shown.endswith(b"\n")

    with subprocess.Popen(command, stderr=terminal, env=os.environ | settings) as server:
        try:
            eventually(lambda: shows(last))
            httpx.post(f"http://127.0.0.1:{port}/v1/prices", trust_env=False)
            eventually(lambda: shows("/v1/prices"))
        finally:
            server.terminate()
    return port, shown.decode().splitlines()


@pytest.mark.slow
def test_a_terminal_is_told_in_words_where_to_point_a_browser(tmp_path):
    port, lines = serve_on_a_terminal(tmp_path, "Every engine is ready.")
    assert f"  Explore it:  http://127.0.0.1:{port}/explore" in lines
    assert "Ready to price." in lines
    assert lines[-1].startswith("POST /v1/prices: 422 in ")
    assert not any("{" in line for line in lines)


@pytest.mark.slow
def test_it_may_ask_for_json(tmp_path):
    _, lines = serve_on_a_terminal(tmp_path, "kernels warm", MUTUALIS_LOG_FORMAT="JSON")
    assert [json.loads(line)["event"] for line in lines][-1] == "request"


def test_an_unknown_event_is_shown_whole_and_stays_text():
    entry = {"time": "", "level": "warning", "event": "bad\x1b[2J", "reason": "a\nb", "code": 3}
    assert in_words(entry) == r"Warning: bad\x1b[2J (reason: a\nb, code: 3)"


@pytest.mark.parametrize("part", PARTS)
def test_every_part_of_a_first_start_has_its_sentence(part):
    entry = {"event": "compiling kernels", "level": "info", "part": part}
    assert "compiling" in in_words(entry).lower()
