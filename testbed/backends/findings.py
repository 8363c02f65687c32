"""The results of checks on the host, for `igplab doctor`, and the errors that stop a lab from starting."""

from typing import Literal, NamedTuple

from topologies.basics.errors import LabError


class Finding(NamedTuple):
    """The result of one check. The field names are the keys of `igplab doctor --json`."""

    name: str
    status: Literal["ok", "warning", "failed"]
    detail: str
    cure: str = ""
    """The remedy, if the status is not "ok"."""


class HostError(LabError):
    """The host lacks something that a lab needs. The two arguments are the problem and its remedy."""

    def __str__(self) -> str:
        return " ".join(self.args)


class PrivilegeError(HostError):
    """The backend is installed, but this user is not allowed to use it."""
