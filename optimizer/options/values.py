"""The values that an option accepts: their kind and their range, or the names to choose from."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Literal

from topologies.basics.errors import InputError
from topologies.basics.registry import Registry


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
            upper_limit = f" and at most {self.maximum}" if self.maximum else ""
            return f"{noun} above {self.above}{upper_limit}{example}"
        if self.maximum is None:
            return f"{noun}, {self.minimum} or more"
        return f"{noun} from {self.minimum} to {self.maximum}{example}"


FLAG = Values("flag")
COUNT = Values("integer", minimum=0)
POSITIVE_COUNT = Values("integer", minimum=1)
SHARE = Values("fraction", minimum=0, maximum=1)
POSITIVE_SHARE = Values("fraction", above=0, maximum=1)
