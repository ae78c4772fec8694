"""Settings, read from MUTUALIS_* variables. docs/operations.md describes each one."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import urlsplit

import platformdirs
from pydantic import Field, PositiveFloat, PositiveInt, SecretStr, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

_DATABASE_SCHEMES = ("sqlite:///", "postgresql://", "postgres://", "postgresql+psycopg://")

_SERVERS = re.compile(r"(?P<login>[^/?#]*@)?(?P<servers>[^/?#]*)(?P<rest>.*)", re.DOTALL)
PATH_PREFIX = re.compile(r"(/[\w~-][\w.~-]*)*", re.ASCII)


def _postgresql_url(address: str) -> str:
    """The URL as SQLAlchemy takes it, which has several servers only as parameters."""
    parts = _SERVERS.fullmatch(address)
    assert parts
    try:
        servers = [urlsplit(f"//{server}") for server in parts["servers"].split(",")]
        ports = ",".join(str(server.port or 5432) for server in servers)
    except ValueError:
        raise ValueError("is not a valid URL; percent-encode the password") from None
    if len(servers) > 1:
        hosts = ",".join(server.hostname or "" for server in servers)
        mark = "&" if "?" in parts["rest"] else "?"
        address = f"{parts['login'] or ''}{parts['rest']}{mark}host={hosts}&port={ports}"
    return f"postgresql+psycopg://{address}"


def _default_database_url() -> SecretStr:
    return SecretStr(f"sqlite:///{platformdirs.user_data_path('mutualis') / 'jobs.sqlite'}")


class Limits(BaseSettings):
    """How much one request may ask for."""

    model_config = SettingsConfigDict(env_prefix="MUTUALIS_", env_ignore_empty=True, frozen=True)

    max_body_bytes: PositiveInt = 32 * 2**20
    max_nesting: Annotated[int, Field(ge=6, le=150)] = 16
    max_json_values: PositiveInt = 3_000_000
    max_table_cells: PositiveInt = 5_000_000
    max_unpacked_bytes: PositiveInt = 256 * 2**20
    max_batch_size: PositiveInt = 50_000
    max_maturities: PositiveInt = 200
    max_prices: PositiveInt = 250_000
    max_quotes: PositiveInt = 200
    max_network_quotes: PositiveInt = 2_500
    max_share_prices: PositiveInt = 500_000
    max_conversions: PositiveInt = 200_000
    max_banks: PositiveInt = 50_000
    max_liabilities: PositiveInt = 500_000
    max_rebuilt_banks: PositiveInt = 1_000
    max_bank_scenarios: PositiveInt = 1_000_000
    max_drawn_results: PositiveInt = 5_000_000
    max_trades: PositiveInt = 200_000
    max_scenarios: PositiveInt = 1_000
    max_trade_scenarios: PositiveInt = 1_000_000
    max_trade_buckets: PositiveInt = 4_000_000
    max_curve_work: PositiveInt = 100_000_000
    max_grid_size: PositiveInt = 1_000
    max_grid_work: PositiveInt = 500_000_000
    max_simulated_banks: PositiveInt = 250
    max_simulation_work: PositiveInt = 2_000_000_000
    max_simulated_results: PositiveInt = 50_000
    max_bank_pairs: PositiveInt = 1_000_000
    max_valuation_seconds: PositiveFloat = 3_600.0
    max_clearing_seconds: PositiveFloat = 60.0


class Settings(Limits):
    database_url: SecretStr = Field(default_factory=_default_database_url)
    api_keys: Annotated[tuple[SecretStr, ...], NoDecode] = ()
    api_processes: PositiveInt = 1
    workers: Annotated[int, Field(ge=0)] = 2
    threads: PositiveInt | None = None  # The library reads it itself. Here it is checked at once.
    root_path: str = ""
    keep_alive_seconds: PositiveInt = 75  # Common proxies wait 60, and so close first.
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "plain"] = "auto"

    max_concurrent_requests: PositiveInt = 512
    max_waiting_requests: Annotated[int, Field(ge=0)] = 32
    body_timeout_seconds: PositiveFloat = 60.0
    request_time_limit_seconds: PositiveFloat | None = None
    shutdown_grace_seconds: Annotated[float, Field(ge=0, le=3_600)] = 0.5

    max_queued_jobs: PositiveInt = 1_000
    job_time_limit_seconds: PositiveFloat = 3_600.0
    job_attempts: Annotated[int, Field(ge=2)] = 5
    job_retention_days: Annotated[float, Field(gt=0, le=18_000)] = 30.0
    worker_timeout_seconds: Annotated[float, Field(ge=1)] = 15.0

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split_keys(cls, keys: Any) -> Any:
        if not isinstance(keys, str):
            return keys
        listed = [key.strip() for key in keys.split(",") if key.strip()]
        if not listed:
            raise ValueError("holds no key; list keys with commas between them, or unset it")
        if not all(key.isascii() and key.isprintable() for key in listed):
            raise ValueError("keys travel in a header, so they must be printable ASCII")
        return listed

    @field_validator("root_path")
    @classmethod
    def _plain_prefix(cls, given: str) -> str:
        if not PATH_PREFIX.fullmatch(prefix := f"/{given.strip().strip('/')}".rstrip("/")):
            raise ValueError("must be a path such as /mutualis, of letters, digits and _.~-")
        return prefix

    @field_validator("log_level", "log_format", mode="before")
    @classmethod
    def _any_case(cls, choice: Any) -> Any:
        return choice.strip().lower() if isinstance(choice, str) else choice

    @field_validator("database_url")
    @classmethod
    def _supported_database(cls, secret: SecretStr) -> SecretStr:
        url = secret.get_secret_value().strip()
        if not url.startswith(_DATABASE_SCHEMES):
            raise ValueError("must start with sqlite:/// or postgresql://")
        if not url.startswith("sqlite"):
            return SecretStr(_postgresql_url(url.partition("://")[2]))
        path = url.removeprefix("sqlite:///")
        if path in ("", ":memory:"):
            raise ValueError("must name a file, because the workers are separate processes")
        return SecretStr(f"sqlite:///{Path(path).expanduser().absolute()}")
