"""The container's health check: exits with 0 if the API in it is ready."""

import http.client
import sys

from app.runtime.address import own_address


def _is_ready() -> bool:
    connection = http.client.HTTPConnection(*own_address(), timeout=7)
    try:
        connection.request("GET", "/readyz")
        return connection.getresponse().status == 200
    except OSError:
        return False


if __name__ == "__main__":
    sys.exit(0 if _is_ready() else 1)
