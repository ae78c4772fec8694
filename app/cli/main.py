"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from pydantic import ValidationError

from app.runtime.address import forget_injected_port
from app.runtime.folders import prepare_folders
from app.runtime.settings import Settings

main = typer.Typer(
    name="mutualis",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_File = Annotated[
    Path, typer.Argument(metavar="FILE", help="The request as JSON; - reads standard input.")
]
_AsJson = Annotated[bool, typer.Option("--json", help="Print the HTTP body in place of tables.")]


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


def _png_path(path: Path | None) -> Path | None:
    if path and path.suffix.lower() != ".png":  # This also keeps a request from being overwritten.
        raise typer.BadParameter("the picture is a PNG, so its name must end in .png")
    return path


_Plot = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.png", callback=_png_path, help="Also draw the curves into this file."
    ),
]


def _run_file(command: str, file: Path, as_json: bool, plot: Path | None = None) -> None:
    from app.cli.files import run_file

    raise typer.Exit(run_file(command, file, as_json, plot, _settings()))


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
    from app.runtime import server

    server.serve(settings, host, port)


@main.command()
def worker(supervised_as: Annotated[str | None, typer.Option(hidden=True)] = None) -> None:
    """Run a job worker alone."""
    settings = _settings()
    from app.jobs.worker import run_worker

    run_worker(settings, supervised_as)


@main.command()
def price(file: _File, as_json: _AsJson = False, plot: _Plot = None) -> None:
    """Price one bank or two."""
    _run_file("price", file, as_json, plot)


@main.command()
def convert(file: _File, as_json: _AsJson = False) -> None:
    """Convert between quoted spreads and upfronts."""
    _run_file("convert", file, as_json)


@main.command()
def calibrate(file: _File, as_json: _AsJson = False, plot: _Plot = None) -> None:
    """Fit volatilities, shock intensities and the correlation to quotes."""
    _run_file("calibrate", file, as_json, plot)


@main.command()
def simulate(file: _File, as_json: _AsJson = False) -> None:
    """Simulate any number of banks."""
    _run_file("simulate", file, as_json)


@main.command()
def value(file: _File, as_json: _AsJson = False) -> None:
    """Value a book of trades, with its risk and scenarios."""
    _run_file("value", file, as_json)


@main.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from app.http.application import create_app

    typer.echo(json.dumps(create_app(_settings()).openapi(), indent=1))


@main.command()
def warm() -> None:
    """Compile the kernels into the cache now, so that the first start is quick."""
    from app.runtime.warm_up import warm_kernels

    warm_kernels()
