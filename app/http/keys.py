"""Optional API keys."""

import hashlib
import hmac
from collections.abc import Iterable

from pydantic import SecretStr

from app.jobs.stored_format import NO_KEY_OWNER
from app.problems import Refusal


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(b"mutualis api key:" + key).digest()


class Keys:
    def __init__(self, keys: Iterable[SecretStr]) -> None:
        self._digests = [_digest(key.get_secret_value().encode()) for key in keys]

    def owner(self, headers: dict[bytes, bytes]) -> str:
        """A stable name for the caller that does not reveal the key. Raises 401 for a stranger."""
        if not self._digests:
            return NO_KEY_OWNER
        scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
        offered = headers.get(b"x-api-key") or (token if scheme.lower() == b"bearer" else b"")
        digest = _digest(offered.strip())
        # Digests are all one length and every one is compared, so the time tells nothing.
        if sum(hmac.compare_digest(digest, known) for known in self._digests):
            return digest.hex()
        raise Refusal(
            401,
            "send a valid API key, as `Authorization: Bearer KEY` or `X-API-Key: KEY`",
            headers={"WWW-Authenticate": "Bearer"},
        )
