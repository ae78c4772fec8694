"""Where the service listens. The health check reads it too, so it imports nothing heavy."""

import os

_EVERY_ADDRESS = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def forget_injected_port() -> None:
    """Ignore the MUTUALIS_PORT=tcp://… that Kubernetes sets beside a Service named `mutualis`."""
    if "://" in os.environ.get("MUTUALIS_PORT", ""):
        del os.environ["MUTUALIS_PORT"]


def own_address() -> tuple[str, int]:
    forget_injected_port()
    host = os.environ.get("MUTUALIS_HOST") or "127.0.0.1"
    return _EVERY_ADDRESS.get(host, host), int(os.environ.get("MUTUALIS_PORT") or 8000)


def url_of(host: str, port: int) -> str:
    """The URL at which a browser on this machine finds the service."""
    host = _EVERY_ADDRESS.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
