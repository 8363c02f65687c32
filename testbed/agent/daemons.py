"""Starts, crashes and questions the FRR daemons of each router."""

import json
import os
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence

from .namespaces import Namespace, RouterError
from .vty import Vty

_OSPF_SENT = ("helloOut", "dbDescOut", "lsReqOut", "lsUpdOut", "lsAckOut")


class Daemons:
    """Those of one router."""

    def __init__(self, namespace: Namespace) -> None:
        self._namespace = namespace
        self.terminals: dict[str, Vty] = {}
        """Empty while the router is down."""

    def await_script(self, deadline: float) -> None:
        self._retry(deadline, lambda: self._write("orders", ""))

    def start(self, files: Mapping[str, str], names: Sequence[str]) -> None:
        self.order("start", files)
        self.terminals = {name: Vty(self._namespace, name) for name in names}

    def order(self, order: str, files: Mapping[str, str]) -> None:
        """Give the router's script some files, and then one of the words that it knows."""
        for name, content in files.items():
            self._write(name, content + "\n", os.O_CREAT | os.O_TRUNC)
        self._write("orders", f"{order}\n")

    def await_answers(self, deadline: float) -> None:
        for terminal in self.terminals.values():
            self._retry(deadline, lambda: terminal.ask("show version"))  # noqa: B023

    def crash(self) -> None:
        """Returns once the routing daemon is dead, so that it cannot tell its neighbours anything more."""
        self._write("orders", "crash\n")
        (self.terminals.get("ospfd") or self.terminals["isisd"]).await_death()
        for terminal in self.terminals.values():
            terminal.close()
        self.terminals = {}

    def packets_sent(self) -> Counter[str]:
        """OSPF's and BFD's own count for each interface."""
        sent: Counter[str] = Counter()
        if ospfd := self.terminals.get("ospfd"):
            for name, counts in json.loads(ospfd.ask("show ip ospf interface traffic json")).items():
                sent[name] = sum(counts.get(kind, 0) for kind in _OSPF_SENT)
        if bfdd := self.terminals.get("bfdd"):
            for peer in json.loads(bfdd.ask("show bfd peers counters json")):
                sent[peer.get("interface", "")] += peer["control-packet-output"]
        return sent

    def _write(self, name: str, content: str, flags: int = 0) -> None:
        try:
            file = os.open(
                self._namespace.folder / name, flags | os.O_WRONLY | os.O_NONBLOCK | os.O_NOFOLLOW, 0o644
            )
        except OSError:
            raise RouterError(self._namespace.router, "it is not running") from None
        os.write(file, content.encode())
        os.close(file)

    def _retry(self, deadline: float, attempt: Callable[[], object]) -> None:
        """Until it works, the deadline passes or the router has gone."""
        while True:
            try:
                attempt()
                return
            except RouterError:
                if time.monotonic() > deadline or not self._namespace.folder.parent.exists():
                    raise
                time.sleep(0.02)
