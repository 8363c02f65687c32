"""`collect`: reads routers in parallel, and saves their output in a folder that holds nothing of another time."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from threading import Event

from scenarios.collect import snmp
from scenarios.collect.hosts import Host
from scenarios.collect.output import read_router
from scenarios.collect.ssh import SshSettings, require_client
from scenarios.results.traffic_types import CollectedRouter, CollectionResult
from topologies.basics.errors import InputError, SourceLocation
from topologies.basics.log import first_few, pluralize, progress, warn
from topologies.files.atomic import check_writable, unwritable, write_atomically
from topologies.files.bytes import is_file, read_bytes
from topologies.files.folders import list_files
from topologies.files.table import format_table
from topologies.vendors.folder import COLLECTED_COUNTERS

_MARK = ".igplab-collected"
_KINDS = ("configs", "databases", "interfaces", "routes")


class _Folder:
    """Before the first new file, those of an earlier run get a ~ after their names, so that no reader mixes the two."""

    def __init__(self, path: Path) -> None:
        check_writable(path / _MARK)
        if not is_file(path / _MARK) and list_files(path):
            raise InputError(
                "this folder holds other files, which would be read with the routers'. Name a new or empty one.",
                SourceLocation(str(path)),
            )
        self._path, self._earlier, self._is_begun = path, set[str](), False

    def write(self, name: str, content: str) -> None:
        if not self._is_begun:
            self._is_begun = True
            self._set_aside()
        write_atomically(self._path / name, content)
        if name in self._earlier:
            self._earlier.remove(name)
            (self._path / f"{name}~").unlink()

    def _set_aside(self) -> None:
        write_atomically(self._path / _MARK, "igplab collect wrote this folder, and may replace its files.\n")
        for file in [
            *(own for kind in _KINDS for own in self._path.glob(f"{kind}/*.log")),
            *self._path.glob(COLLECTED_COUNTERS),
        ]:
            try:
                file.replace(f"{file}~")
            except OSError as error:
                raise unwritable(file, error) from None
            self._earlier.add(file.relative_to(self._path).as_posix())

    def note_earlier(self) -> None:
        if self._earlier:
            names = first_few(f"{name}~" for name in sorted(self._earlier))
            warn(
                f"{self._path}: kept {pluralize(len(self._earlier), 'file')} of an earlier run, which "
                f"igplab does not read: {names}."
            )


def collect(
    hosts: Sequence[Host],
    path: Path,
    *,
    seconds: float,
    workers: int,
    ssh_config: Path | None = None,
    only_igp_routes: bool = False,
    counter_seconds: float | None = None,
) -> CollectionResult:
    """Save each router's output, for which it has `seconds`. Then poll the counters for `counter_seconds`, if any."""
    require_client()
    if ssh_config:
        read_bytes(ssh_config)
    login = snmp.credentials() if counter_seconds else None
    folder, settings = _Folder(path), SshSettings(seconds, ssh_config, Event())
    rows: dict[str, CollectedRouter] = {
        host.name: {"router": host.name, "files": [], "errors": []} for host in hosts
    }
    with ThreadPoolExecutor(workers) as pool:
        try:
            jobs = {pool.submit(read_router, host, settings, only_igp_routes): host for host in hosts}
            for done, job in enumerate(as_completed(jobs), 1):
                row, (files, errors) = rows[jobs.pop(job).name], job.result()
                for name, content in files.items():
                    folder.write(name, content)
                row["files"], row["errors"] = list(files), errors
                progress(f"Read {done:,} of {pluralize(len(hosts), 'router')}", transient=True)
        finally:
            settings.stop.set()
            pool.shutdown(cancel_futures=True)
    polled = snmp.Polled([], {})
    try:
        if counter_seconds:
            snmp.poll_counters(hosts, login, counter_seconds, polled)
    finally:
        # After Ctrl-C, the polls so far are still of use.
        if polled.rows:
            folder.write(COLLECTED_COUNTERS, format_table([snmp.HEADER, *polled.rows]))
    for name, error in polled.errors.items():
        rows[name]["errors"].append(error)
    folder.note_earlier()
    passed = not any(row["errors"] for row in rows.values())
    return {
        "passed": passed,
        "routers": list(rows.values()),
        "counters": COLLECTED_COUNTERS if polled.rows else None,
    }
