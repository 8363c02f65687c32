"""`RouterSession`: a login to one router's CLI.

scrapli runs OpenSSH's own client, so the user's agent, known hosts and jump hosts work as they do for `ssh`. Its
definitions of the platforms are not used, because they type commands of their own, such as `enable`.
"""

import logging
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event
from typing import Any, NamedTuple

from scenarios.collect.hosts import Host
from topologies.basics.errors import InputError, LabError, quoted
from topologies.files.bytes import MAX_BYTES
from topologies.files.terminal_log import PAGER, clean_log
from topologies.files.text import Text

PASSWORD = "IGPLAB_SSH_PASSWORD"
_LOGIN_SECONDS = 30
_PROMPT = r"^(?:[<*\[]?\w[^\s#>]{0,120}(?: \S{1,80}\]| ~)? ?[#>$%]) ?$"
_DEFINITION = f"""\
prompt_pattern: '{_PROMPT}'
default_mode: cli
modes:
  - name: cli
    prompt_pattern: '{_PROMPT}'
"""
_SHELL = re.compile(r".*(?:[$%]|[:@ ][~/]\S* ?#|\] ?#)")
_POLL_SECONDS, _QUIET_SECONDS = 0.005, 0.1
_TAIL = 600
_FAILURES = {
    "IDENTIFICATION HAS CHANGED|host key .* has changed": (
        "its host key has changed. Find out why before you remove the old one with ssh-keygen -R"
    ),
    "host key is known|Host key verification failed": (
        "its host key is not known. Log in once with ssh, and check the key"
    ),
    "Permission denied|Too many authentication": (
        f"the login was refused. Check the user, and the agent's key or {PASSWORD}"
    ),
}


class CollectionError(Exception):
    """One router cannot be read, which says nothing of the others."""


class SshSettings(NamedTuple):
    """The `seconds` that each router may take in all, SSH's configuration file, and what ends all sessions."""

    seconds: float
    config: Path | None
    stop: Event


def require_client() -> None:
    """Raise an error that says what to install, if scrapli or OpenSSH's client is missing."""
    try:
        import scrapli  # noqa: F401
    except ImportError:
        raise InputError("logging in needs scrapli. Install it with `pip install 'igplab[ssh]'`.") from None
    # Its messages would repeat each failure without naming the router, and at debug level they quote the session.
    logger = logging.getLogger("scrapli")
    logger.propagate, logger.handlers = False, [logging.NullHandler()]
    if not shutil.which("ssh"):
        raise LabError("logging in needs ssh. Install OpenSSH's client.")


def _as_shown(output: bytes) -> str:
    """What a terminal would show, after the router has erased its pager's prompts."""
    text = re.sub(
        r"\x1b\[(\d{1,3})D",
        lambda left: "\b" * int(left[1]),
        output.decode(errors="replace").replace("\0", ""),
    )
    text = re.sub(r"(?m)^.*\r", "", re.sub(r"\r+(?=\n|\Z)", "", text))
    return clean_log(Text(Path(), text)).content


class RouterSession:
    """An open CLI. `prompt` is its prompt, by which the end of each command's output is known."""

    def __init__(self, cli: Any, settings: SshSettings, deadline: float) -> None:
        self._cli, self._settings, self._deadline = cli, settings, deadline
        self.prompt = self._find_prompt("")

    def leave_shell(self, command: str | None) -> None:
        """If the login ended in a Unix shell, open the router's CLI with a command."""
        if command and _SHELL.fullmatch(self.prompt):
            shell, self.prompt = self.prompt, self._find_prompt(command, unlike=self.prompt)
            if _SHELL.fullmatch(self.prompt):
                raise CollectionError(
                    f"{quoted(command)} at the prompt {quoted(shell)} did not open the router's CLI"
                )

    def _pieces(self, command: str) -> Iterator[bytes]:
        """Type a command, and yield all that arrives, with an empty piece whenever nothing does."""
        from scrapli.exceptions import ScrapliException

        doing = f"during {quoted(command)}" if command else "after the login"
        try:
            self._cli.write_and_return(command)
            while not self._settings.stop.is_set():
                if time.monotonic() > self._deadline:
                    raise CollectionError(
                        f"it was not done after {self._settings.seconds:g} s, {doing}. Raise --timeout"
                    )
                yield (piece := self._cli.read(1 << 16))
                time.sleep(0 if piece else _POLL_SECONDS)
        # When the connection has ended, scrapli 2026.10 misreads its own status, and raises ValueError.
        except (ScrapliException, ValueError):
            raise CollectionError(f"it closed the connection {doing}") from None
        raise CollectionError("interrupted")

    def _find_prompt(self, command: str, unlike: str | None = None) -> str:
        """The last line, once it looks like a prompt and nothing more comes. A banner may have such lines too."""
        tail, last = b"", time.monotonic()
        for piece in self._pieces(command):
            if piece:
                tail, last = (tail + piece)[-_TAIL:], time.monotonic()
            elif time.monotonic() > last + _QUIET_SECONDS:
                line = _as_shown(tail).rpartition("\n")[2].strip()
                if re.match(_PROMPT, line) and line != unlike:
                    break
        return line

    def run(self, command: str) -> str:
        """A command's output. A pager is answered, in case the router refuses to turn it off."""
        output, answered, start = bytearray(), 0, None
        echo = re.compile(
            rb"[\s\S]{0,12}?".join(re.escape(word.encode()) for word in command.split()[-2:]) + rb"[^\n]*\n"
        )
        for piece in self._pieces(command):
            output += piece
            if len(output) > MAX_BYTES:
                raise CollectionError(
                    f"{quoted(command)} prints more than {MAX_BYTES >> 20} MB. Give --only-igp-routes"
                )
            # Until the command's echo, a prompt is one that an earlier line left.
            if not piece or (start := start or ((found := echo.search(output)) and found.end())) is None:
                continue
            line = bytes(output[max(start, answered, len(output) - _TAIL) :]).rpartition(b"\n")[2]
            if PAGER.search(line.decode(errors="replace")):
                answered = len(output)
                self._cli.write(" ")
            elif _as_shown(line).strip().lstrip("*") == self.prompt.lstrip("*"):
                break
        return _as_shown(bytes(output[start:])).rpartition("\n")[0] + "\n"


def _arguments(host: Host, folder: Path, settings: SshSettings, has_password: bool) -> list[str]:
    options = ["StrictHostKeyChecking=yes", "ForwardAgent=no", "ClearAllForwardings=yes", "LogLevel=INFO"]
    # One try, so that a wrong password counts once toward locking the account.
    options += ["NumberOfPasswordPrompts=1" if has_password else "BatchMode=yes"]
    words = ["ssh", "-tt", "-e", "none", "-E", str(folder / "log"), *(f"-o{option}" for option in options)]
    if settings.config:
        # scrapli splits the arguments at spaces, which the file's own path may have.
        (folder / "config").symlink_to(settings.config.absolute())
        words += ["-F", str(folder / "config")]
    words += ["-p", str(host.port)] if host.port else []
    return [*words, *(["-l", host.user] if host.user else []), "--", host.address]


def _why_not(log: Path, error: Exception) -> str:
    text = log.read_text(errors="replace") if log.exists() else ""
    if reason := next(
        (reason for pattern, reason in _FAILURES.items() if re.search(pattern, f"{text}\n{error}", re.I)),
        None,
    ):
        return reason
    if lines := text.strip().splitlines():
        return f"the login failed: {quoted(lines[-1].removeprefix('ssh: '), 200)}"
    return "the login gave no prompt in time. Check the address, and try it with ssh"


@contextmanager
def logged_in(host: Host, settings: SshSettings) -> Iterator[RouterSession]:
    """A session at the router's CLI. Raises `CollectionError`."""
    from scrapli import AuthOptions, Cli, SessionOptions, TransportBinOptions
    from scrapli.cli import LoadedDefinition
    from scrapli.exceptions import ScrapliException

    deadline, password = time.monotonic() + settings.seconds, os.environ.get(PASSWORD) or None
    with TemporaryDirectory(prefix="igplab-") as folder:
        arguments = _arguments(host, Path(folder), settings, password is not None)
        cli = Cli(
            host.address,
            definition_file_or_name=LoadedDefinition("igplab", _DEFINITION),
            # "Last login:" must not be taken for a prompt for the user's name.
            auth_options=AuthOptions(password=password, username_pattern="(?!)"),
            session_options=SessionOptions(
                operation_timeout_ns=int(1e9 * min(_LOGIN_SECONDS, settings.seconds))
            ),
            transport_options=TransportBinOptions(override_open_args=arguments, term_width=511),
        )
        try:
            cli.open()
        except ScrapliException as error:
            raise CollectionError(_why_not(Path(folder, "log"), error)) from None
        else:
            session = RouterSession(cli, settings, deadline)
            session.leave_shell(host.commands.from_shell)
            yield session
        finally:
            with suppress(ScrapliException):
                cli.close(force=True)
