"""What is typed on a router, and the files that its answers become."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from scenarios.collect.hosts import Host
from scenarios.collect.ssh import CollectionError, RouterSession, SshSettings, logged_in
from topologies.basics.errors import InputError, quoted
from topologies.files.text import Text
from topologies.vendors.redaction import without_secret_lines

_REFUSAL = re.compile(
    r"(?im)^\s*(?:%|\^$|error\b|syntax error|unknown command|invalid |minor:|permission denied|command authorization)"
    r"|not (?:running|enabled|configured)"
)
_LONGEST_REFUSAL = 6
_NEEDED = {
    "databases": "it shows no OSPF or IS-IS database",
    "configs": "it refuses to show its configuration",
    "routes": "it refuses to show its routing table",
}


class RouterFiles(NamedTuple):
    """The content of each file by its path in the folder, and each thing that failed."""

    files: dict[str, str]
    errors: list[str]


def commands_by_folder(host: Host, only_igp_routes: bool) -> dict[str, tuple[str, ...]]:
    """The `show` commands for a router, by the folder that their output goes to."""
    own = host.commands
    commands = {
        "databases": own.databases,
        "routes": own.igp_routes if only_igp_routes else own.routes,
        "interfaces": own.interfaces,
        "configs": (own.configuration,) if own.configuration else (),
    }
    return {folder: typed for folder, typed in commands.items() if typed}


def all_commands(host: Host, only_igp_routes: bool) -> list[str]:
    """All that is typed at a router's CLI, in order."""
    return [
        *host.commands.terminal,
        *(own for typed in commands_by_folder(host, only_igp_routes).values() for own in typed),
    ]


def _is_refusal(output: str) -> bool:
    return output.strip().count("\n") < _LONGEST_REFUSAL and (
        not output.strip() or bool(_REFUSAL.search(output))
    )


def _answers(session: RouterSession, host: Host, commands: tuple[str, ...]) -> Iterator[str]:
    """Each command that the router accepts, with its output, as a terminal log has them."""
    for command in commands:
        if _is_refusal(output := session.run(command)):
            continue
        if command == host.commands.configuration and host.commands.routing_part:
            try:
                output = host.commands.routing_part(Text(Path(host.name), output))
            except InputError:
                raise CollectionError(f"a banner in its output of {quoted(command)} never ends") from None
        yield f"{session.prompt} {command}\n{without_secret_lines(output)}"


def read_router(host: Host, settings: SshSettings, only_igp_routes: bool) -> RouterFiles:
    """Log in and run the commands. If the session fails, the files that were whole by then are kept."""
    found = RouterFiles({}, [])
    try:
        with logged_in(host, settings) as session:
            for command in host.commands.terminal:
                session.run(command)
            for folder, commands in commands_by_folder(host, only_igp_routes).items():
                if answers := "".join(_answers(session, host, commands)):
                    found.files[f"{folder}/{host.file_name}.log"] = f"{answers}{session.prompt}\n"
                elif folder in _NEEDED:
                    found.errors.append(
                        f"{_NEEDED[folder]}. Check the platform, and that the user may run {quoted(commands[0])}"
                    )
    except CollectionError as error:
        found.errors.append(str(error))
    return found
