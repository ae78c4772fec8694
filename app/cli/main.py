"""The commands. Only those that need the server or the job store import them."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from app.runtime.address import forget_injected_port
from app.runtime.collector import collecting_seldom
from app.runtime.folders import prepare_folders
from app.runtime.logs import configure_logs
from app.runtime.settings import Settings

with collecting_seldom():
    from app.cli.files import write_template
    from app.cli.requests import add_command, ending_in
    from app.kernels.cache import load_kernels
    from app.kernels.warm_up import warm_kernels
    from app.operations.registry import COMMANDS

main = typer.Typer(
    name="mutualis",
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
    load_kernels(())  # A first start compiles while the rest is imported.
    with collecting_seldom():
        from app.server import serving

    serving.serve(settings, host, port)


@main.command()
def worker(supervised_as: Annotated[str | None, typer.Option(hidden=True)] = None) -> None:
    """Run a job worker alone."""
    settings = _settings()
    with collecting_seldom():
        from app.jobs.worker import run_worker

    run_worker(settings, supervised_as)


for _operation in COMMANDS.values():
    add_command(main, _operation, _settings)


@main.command()
def template(
    command: Annotated[
        str, typer.Argument(metavar="COMMAND", help=f"One of {', '.join(COMMANDS)}.")
    ],
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.xlsx", callback=ending_in(".xlsx"), help="By default, COMMAND.xlsx."
        ),
    ] = None,
) -> None:
    """Write a filled-in workbook to start from."""
    if command not in COMMANDS:
        raise typer.BadParameter(f"COMMAND must be one of {', '.join(COMMANDS)}")
    _settings()
    raise typer.Exit(write_template(command, output or Path(f"{command}.xlsx")))


@main.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from app.http.application import create_app

    typer.echo(json.dumps(create_app(_settings()).openapi(), indent=1))


@main.command()
def warm() -> None:
    """Compile the kernels into the cache now, so that the first start is quick."""
    with collecting_seldom():
        warm_kernels()
