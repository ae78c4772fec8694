"""What a program can depend on, as plain data that two releases can be compared by."""

import inspect
import json
import typing

import typer

import pricing
from app.cli.main import main
from app.runtime.settings import Settings


def _parameters(function):
    def default(value):
        return value.__name__ if callable(value) else repr(value)

    return [
        [one.name, one.kind.name, None if one.default is one.empty else default(one.default)]
        for one in inspect.signature(function).parameters.values()
    ]


def _own_members(owner):
    inherited = dir(owner.__mro__[1])
    special = ("__len__", "__getitem__")
    return {
        name: getattr(owner, name)
        for name in dir(owner)
        if name not in inherited and (name in special or not name.startswith("_"))
    }


def _described(thing):
    if typing.get_origin(thing):
        return {"choices": [one for one in typing.get_args(thing) if isinstance(one, str)]}
    if inspect.isclass(thing):
        members = _own_members(thing)
        built_in_python = inspect.isfunction(thing.__init__) or hasattr(thing, "_fields")
        return {
            "parameters": _parameters(thing) if built_in_python else [],
            "bases": [base.__name__ for base in thing.__mro__[1:]],
            "tuple_fields": list(getattr(thing, "_fields", ())),
            "members": {
                name: _parameters(member) if inspect.isfunction(member) else []
                for name, member in members.items()
            },
        }
    if inspect.isfunction(thing):
        return {"parameters": _parameters(thing)}
    return {"value": json.loads(json.dumps(thing, default=repr))}


def library():
    names = {name: getattr(pricing, name) for name in pricing.__all__ if name != "ranges"}
    ranges = {
        f"ranges.{name}": value
        for name, value in vars(pricing.ranges).items()
        if name.isupper() or name == "Range"
    }
    return {name: _described(thing) for name, thing in (names | ranges).items()}


def commands():
    group = typer.main.get_command(main)
    named = {name: group.get_command(None, name) for name in group.list_commands(None)}
    return {
        name: [flag for parameter in command.params for flag in parameter.opts]
        for name, command in {"": group, **named}.items()
    }


def settings():
    return {
        name: None if field.default_factory else repr(field.default)
        for name, field in Settings.model_fields.items()
    }
