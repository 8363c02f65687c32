"""How an option is declared: as a dataclass field with a kind of value, a range and a help text."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, Literal, TypeVar

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry

_Options = TypeVar("_Options")


@dataclass(frozen=True)
class Values:
    """The values that an option accepts. A fraction may be written as 0.3 or 30%, and seconds as 500ms."""

    kind: Literal["text", "flag", "integer", "number", "seconds", "fraction"]
    above: float | None = None
    minimum: float | None = None
    maximum: float | None = None
    names: Registry[Any] | None = None

    def check(self, name: str, value: Any) -> None:
        """Raise an `InputError` that names the option if `value` is not one of these."""
        if self.names is not None:
            self.names.lookup(value)
        elif self.kind not in ("text", "flag") and not self._has_number(value):
            raise InputError(f"{name} is {value!r}. Make it {self._describe()}.")

    def _has_number(self, value: Any) -> bool:
        is_number: bool = isinstance(value, Integral if self.kind == "integer" else Real)
        return (
            is_number
            and (self.above is None or self.above < value < math.inf)
            and (self.minimum is None or value >= self.minimum)
            and (self.maximum is None or value <= self.maximum)
        )

    def _describe(self) -> str:
        noun = "a whole number" if self.kind == "integer" else "a number"
        example = ", such as 0.3 or 30%" if self.kind == "fraction" else ""
        if self.above is not None:
            return (
                f"{noun} above {self.above}{f' and at most {self.maximum}' if self.maximum else ''}{example}"
            )
        if self.maximum is None:
            return f"{noun}, {self.minimum} or more"
        return f"{noun} from {self.minimum} to {self.maximum}{example}"


TEXT = Values("text")
FLAG = Values("flag")
COUNT = Values("integer", minimum=0)
POSITIVE_COUNT = Values("integer", minimum=1)
POSITIVE = Values("number", above=0)
SECONDS = Values("seconds", above=0)
SHARE = Values("fraction", minimum=0, maximum=1)
POSITIVE_SHARE = Values("fraction", above=0, maximum=1)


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


def check_options(declaration: type, holder: object) -> None:
    """Raise `InputError` if an attribute of `holder` is outside the range that `declaration` gives it."""
    for name, declared in declared_options(declaration).items():
        if (value := getattr(holder, name)) is not None:
            declared.values.check(name, value)


def build_options(declaration: type[_Options], values: Mapping[str, object]) -> _Options:
    """An instance of `declaration` from the values that belong to it. A value of None selects the default."""
    names = {member.name for member in fields(declaration)}  # type: ignore[arg-type]
    return declaration(
        **{name: value for name, value in values.items() if name in names and value is not None}
    )
