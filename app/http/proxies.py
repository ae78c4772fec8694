"""Serving under a path prefix, whether or not the proxy strips it."""

from urllib.parse import urlsplit

from starlette.types import Message, Scope

from app.runtime.settings import PATH_PREFIX


def _is_a_route(scope: Scope, path: str) -> bool:
    return any(route.path_regex.match(path) for route in scope["app"].routes)


def place_under_prefix(scope: Scope, forwarded: bytes | None, configured: str) -> str:
    """Give the scope its root path, and return the path below it."""
    prefix: str = configured or scope.get("root_path", "")
    # It goes into the page at /docs, so anything but a plain path is ignored.
    if (
        forwarded
        and not prefix
        and PATH_PREFIX.fullmatch(sent := forwarded.decode("latin-1").rstrip("/"))
    ):
        prefix = sent
    path: str = scope["path"]
    if prefix:
        # A prefix such as /v1 also starts a path from which the proxy has stripped it.
        below = path.removeprefix(prefix) if f"{path}/".startswith(f"{prefix}/") else path
        path = below if _is_a_route(scope, below) or not _is_a_route(scope, path) else path
        scope["root_path"] = prefix
        scope["path"] = prefix + path
    return path


def keep_redirect_on_site(start: Message) -> None:
    """Strip a redirect to its path: only the client knows its scheme, host and port."""
    start["headers"] = [
        (name, urlsplit(value)._replace(scheme=b"", netloc=b"").geturl())
        if name == b"location"
        else (name, value)
        for name, value in start["headers"]
    ]
