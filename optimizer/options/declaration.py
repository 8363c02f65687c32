"""How an option is declared: as a dataclass field with a kind of value, a range and a help text."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from optimizer.options.values import Values

_Options = TypeVar("_Options")


@dataclass(frozen=True)
class Option:
    """One declared option. `implied` is what a default of None stands for, as a value or in words."""

    default: Any
    values: Values
    metavar: str | None
    help: str
    implied: Any = None

    @property
    def description(self) -> str:
        """The help text, followed by the names to choose from and by the default."""
        names = f" Choose from {', '.join(self.values.names)}." if self.values.names else ""
        default = self.implied if self.default is None else self.default
        if default is None or self.values.kind == "flag":
            return self.help + names
        if not isinstance(default, str):
            default = f"{default * 100:g}%" if self.values.kind == "fraction" else f"{default:,g}"
        return f"{self.help}{names} [default: {default}]"


def option(default: Any, values: Values, metavar: str | None, help: str, implied: Any = None) -> Any:
    """Declare a dataclass field as an option. The parameters are the fields of `Option`."""
    return field(default=default, metadata={"option": Option(default, values, metavar, help, implied)})


def declared_options(*declarations: Any) -> dict[str, Option]:
    """The options that these dataclasses declare, by name."""
    members = (member for declaration in declarations for member in fields(declaration))
    return {member.name: member.metadata["option"] for member in members if member.metadata}


def check_options(declaration: type, options: object) -> None:
    """Raise `InputError` if an attribute of `options` is outside the range that `declaration` gives it."""
    for name, declared in declared_options(declaration).items():
        if (value := getattr(options, name)) is not None:
            declared.values.check(name, value)


def build_options(declaration: type[_Options], values: Mapping[str, object]) -> _Options:
    """An instance of `declaration` from the values that belong to it. A value of None selects the default."""
    names = {member.name for member in fields(declaration)}  # type: ignore[arg-type]
    given = {name: value for name, value in values.items() if name in names and value is not None}
    return declaration(**given)
