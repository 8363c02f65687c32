"""Declares a group of flags as a dataclass, so that a command receives them as one typed value."""

from collections.abc import Callable, Collection
from dataclasses import field, fields
from functools import partial, wraps
from typing import Any

import click

from topologies.basics.units import parse_fraction

Command = Callable[..., None]
Decorator = Callable[[Command], Command]

option = partial(click.option, show_default=True)
"""`click.option`, with the default value shown in the help."""


def flag(metavar: str | None, help: str, default: object = None, **settings: Any) -> Any:
    """A dataclass field that is also a flag: `scale_mlu` is `--scale-mlu`. `settings` go to `click.option`."""
    return field(default=default, metadata={"metavar": metavar, "help": help, "default": default, **settings})


def with_flags(group: type, parameter: str, /, without: Collection[str] = (), **helps: str) -> Decorator:
    """Give a command the flags of the dataclass `group`, and pass it an instance as `parameter`.

    The fields in `without` keep their defaults and get no flag. `helps` replaces the help of some fields.
    """

    def decorate(command: Command) -> Command:
        @wraps(command)
        def call(**values: Any) -> None:
            own = {
                member.name: values.pop(member.name) for member in fields(group) if member.name not in without
            }
            command(**values, **{parameter: group(**own)})

        for member in reversed(fields(group)):
            if member.metadata and member.name not in without:
                settings = {**member.metadata, "help": helps.get(member.name, member.metadata["help"])}
                option(f"--{member.name.replace('_', '-')}", **settings)(call)
        return call

    return decorate


def top_option(default: int, rows: str) -> Decorator:
    """The `--top` flag, which limits the length of a command's tables."""
    return option("--top", metavar="N", type=click.IntRange(0), default=default, help=f"List N {rows}.")


def optional_fraction(text: str | None, flag_name: str) -> float | None:
    """Parse a flag's value such as `3%` or `0.03`. A flag that was left out stays None."""
    return None if text is None else parse_fraction(text, flag_name)
