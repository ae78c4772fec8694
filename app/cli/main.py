"""The commands. Each imports what it needs when it runs."""

import functools
import json
from importlib.metadata import version
from typing import Annotated, Any

import typer
from pydantic import ValidationError
from typer.core import TyperGroup

from app.runtime.address import forget_injected_port
from app.runtime.collector import collecting_seldom
from app.runtime.folders import prepare_folders
from app.runtime.logs import configure_logs
from app.runtime.settings import Settings


class _Commands(TyperGroup):
    """Those that take a request are added once one is wanted, so that `serve` compiles sooner."""

    @functools.cached_property
    def _for_requests(self) -> dict[str, Any]:
        with collecting_seldom():
            from app.cli.requests import request_commands

            return request_commands(_settings)

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if cmd_name not in self.commands:
            self.commands.update(self._for_requests)
        return super().get_command(ctx, cmd_name)

    def list_commands(self, ctx: Any) -> list[str]:
        self.commands.update(self._for_requests)
        return super().list_commands(ctx)


main = typer.Typer(
    name="mutualis",
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as failure:
        for error in failure.errors():  # Without the values, which may be secrets.
            reason = error["msg"].removeprefix("Value error, ")
            typer.echo(f"MUTUALIS_{str(error['loc'][0]).upper()}: {reason}", err=True)
        raise typer.Exit(2) from None
    prepare_folders(settings)
    return settings


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(version("mutualis"))
        raise typer.Exit


@main.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Credit risk between banks that owe each other money. Settings are MUTUALIS_* variables."""
    forget_injected_port()


@main.command()
def serve(
    host: Annotated[
        str, typer.Option(envvar="MUTUALIS_HOST", help="The address to listen on.")
    ] = "127.0.0.1",
    port: Annotated[
        int, typer.Option(envvar="MUTUALIS_PORT", min=1, max=65535, help="The port.")
    ] = 8000,
) -> None:
    """Run the API and its job workers."""
    settings = _settings()
    configure_logs(settings)
    with collecting_seldom():
        from app.kernels.cache import load_kernels

        load_kernels(())  # A first start compiles while the rest is imported.
        from app.server import serving

    serving.serve(settings, host, port)


@main.command()
def worker(supervised_as: Annotated[str | None, typer.Option(hidden=True)] = None) -> None:
    """Run a job worker alone."""
    settings = _settings()
    with collecting_seldom():
        from app.jobs.worker import run_worker

    run_worker(settings, supervised_as)


@main.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from app.http.application import create_app

    typer.echo(json.dumps(create_app(_settings()).openapi(), indent=1))


@main.command()
def warm() -> None:
    """Compile the kernels into the cache now, so that the first start is quick."""
    with collecting_seldom():
        from app.kernels.warm_up import warm_kernels

        warm_kernels()
