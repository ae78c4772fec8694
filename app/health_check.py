"""The container's health check: exits with 0 if the API in it is ready."""

import http.client
import os
import sys


def _is_ready() -> bool:
    port = int(os.environ.get("MUTUALIS_PORT") or 8000)
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=7)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except OSError:
        return False


if __name__ == "__main__":
    sys.exit(0 if _is_ready() else 1)
