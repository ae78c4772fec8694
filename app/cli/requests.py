"""The commands that answer a request. They differ only in their tables and a few shortcuts."""

import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, cast

import typer
from typer.core import TyperGroup

from app.cli.files import Tables, run_file, write_template
from app.intake.tables.assembly import table_names
from app.intake.tables.layouts import LISTS
from app.intake.tables.options import OPTIONS, REPEATED
from app.operations.operation import Operation
from app.operations.registry import COMMANDS
from app.runtime.collector import collecting_seldom
from app.runtime.settings import Settings

_SHORTCUTS = {
    "maturities": ("LIST", "Such as 1,5 or 1Y,5Y."),
    "paths": ("N", "How many to simulate."),
    "seed": ("N", "Of the random numbers."),
    "loss_levels": ("LIST", "Such as 0.95,0.99: report on the whole system and its tail."),
    "networks": ("N", "How many to draw from the banks' interbank totals."),
    "max_exposure": ("SHARE", "Cap each rebuilt debt at this share of the lender's equity."),
    "method": ("NAME", "maximum_entropy or minimum_density."),
}
_ONLY_WITH = {"matrix_rows": "liabilities", "quoted_as": "quotes"}


def _ending_in(*suffixes: str) -> Callable[[Path | None], Path | None]:
    def checked(path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in suffixes:
            raise typer.BadParameter(f"its name must end in {' or '.join(suffixes)}")
        return path

    return checked


def _table_flags(operation: Operation) -> list[str]:
    """The tables that have a flag. A short list is a setting, but holidays come in a file."""
    return [
        name for name in table_names(operation.request) if name not in LISTS or name == "holidays"
    ]


def _parameters(operation: Operation) -> dict[str, tuple[Any, Any]]:
    """A command's parameters, each with its type and its declaration."""

    def option(kind: Any, metavar: str, text: str, **more: Any) -> tuple[Any, Any]:
        return kind | None, typer.Option(metavar=metavar, help=text, show_default=False, **more)

    whole = "The request as JSON or a workbook, or its main table as CSV; - reads standard input."
    found = {
        "file": (Path | None, typer.Argument(metavar="FILE", help=whole, show_default=False)),
        "as_json": (bool, typer.Option("--json", help="Print the HTTP body in place of tables.")),
        "output": option(
            Path,
            "FILE",
            "Write the reply to an .xlsx, .csv or .json file.",
            callback=_ending_in(".xlsx", ".csv", ".json"),
        ),
        "table": option(str, "NAME", "Which of its tables a .csv file gets."),
    }
    if operation.picture:
        found["plot"] = option(
            Path, "FILE.png", "Also draw it into this file.", callback=_ending_in(".png")
        )
    for name in operation.command.shortcuts:
        flag = bool, typer.Option("--fail-each", help="Fail each bank in turn, and rank them.")
        found[name] = option(str, *_SHORTCUTS[name]) if name in _SHORTCUTS else flag
    for name in _table_flags(operation):
        found[name] = option(Path, "FILE", "This table, from a CSV file or a workbook.")
    for name, about in OPTIONS.items():
        if name not in _ONLY_WITH or _ONLY_WITH[name] in found:
            found[name] = option(list[str] if name in REPEATED else str, *about)
    return found


def _add_command(main: typer.Typer, operation: Operation, settings: Callable[[], Settings]) -> None:
    command = operation.command
    flags = _table_flags(operation)

    def run(**given: Any) -> None:
        files = {table: given[table] for table in flags if given[table]}
        if not (given["file"] or files):
            raise typer.BadParameter(f"give a FILE, or tables such as --{flags[0]}")
        if given["table"] and not str(given["output"]).lower().endswith(".csv"):
            raise typer.BadParameter("--table needs --output FILE.csv")
        options = [(option, value) for option in REPEATED for value in given[option] or ()]
        options += [(one, given[one]) for one in OPTIONS if one not in REPEATED and given.get(one)]
        options += [("set", f"{one}={given[one]}") for one in command.shortcuts if given[one]]
        tables = Tables(files, options, given["output"], given["table"])
        plot = given.get("plot")
        with collecting_seldom():
            status = run_file(
                command.name, given["file"], given["as_json"], plot, settings(), tables
            )
        raise typer.Exit(status)

    parameters = [
        inspect.Parameter(
            parameter,
            inspect.Parameter.KEYWORD_ONLY,
            default=False if kind is bool else None,
            annotation=Annotated[kind, declaration],
        )
        for parameter, (kind, declaration) in _parameters(operation).items()
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {one.name: one.annotation for one in parameters}
    main.command(command.name, help=command.summary)(run)


def _add_template(main: typer.Typer, settings: Callable[[], Settings]) -> None:
    @main.command()
    def template(
        command: Annotated[
            str, typer.Argument(metavar="COMMAND", help=f"One of {', '.join(COMMANDS)}.")
        ],
        output: Annotated[
            Path | None,
            typer.Option(
                metavar="FILE.xlsx", callback=_ending_in(".xlsx"), help="By default, COMMAND.xlsx."
            ),
        ] = None,
    ) -> None:
        """Write a filled-in workbook to start from."""
        if command not in COMMANDS:
            raise typer.BadParameter(f"COMMAND must be one of {', '.join(COMMANDS)}")
        settings()
        raise typer.Exit(write_template(command, output or Path(f"{command}.xlsx")))


def request_commands(settings: Callable[[], Settings]) -> dict[str, Any]:
    """By name, the command of each operation, and the one that writes their templates."""
    group = typer.Typer(rich_markup_mode=None)
    for operation in COMMANDS.values():
        _add_command(group, operation, settings)
    _add_template(group, settings)
    return dict(cast(TyperGroup, typer.main.get_command(group)).commands)
