"""Between the browser's requests, which come on any thread, and the network, which has one."""

import queue
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import Any, NoReturn

from igplab.report.map.shapes import map_view
from scenarios.results.serialize import Record
from scenarios.runner.interactive import LiveSession
from topologies.basics.errors import InputError

_PERIOD = 0.9
_WATCHED = 30.0
"""Traffic stops when no page has asked for this many seconds."""
_LONGEST_WAIT = 10.0


class RequestQueue:
    def __init__(self, live: LiveSession) -> None:
        self._live = live
        self._requests: queue.SimpleQueue[tuple[Mapping[str, Any], Future[Record | None]]] = (
            queue.SimpleQueue()
        )
        self._news = threading.Condition()
        self._latest: Record = {"serial": 0}
        self._asked = time.monotonic()
        self._publish()

    def _publish(self) -> None:
        snapshot = self._live.snapshot()
        snapshot["view"] = map_view("", snapshot.pop("arcs"), snapshot.pop("drained", ()))
        with self._news:
            if snapshot | {"serial": self._latest["serial"]} != self._latest:
                self._latest = snapshot | {"serial": self._latest["serial"] + 1}
                self._news.notify_all()

    def state_after(self, serial: int) -> Record:
        """Waits a while for a newer one."""
        with self._news:
            self._asked = time.monotonic()
            self._news.wait_for(lambda: self._latest["serial"] != serial, _LONGEST_WAIT)
            return self._latest

    def act(self, request: Mapping[str, Any]) -> Record | None:
        answer: Future[Record | None] = Future()
        self._requests.put((request, answer))
        return answer.result()

    def work(self) -> NoReturn:
        """Until Ctrl-C, or until the lab fails."""
        while True:
            due = time.monotonic() + _PERIOD
            if time.monotonic() - self._asked < _WATCHED:
                self._live.measure()
                self._publish()
            with suppress(queue.Empty):
                request, answer = self._requests.get(timeout=max(0.0, due - time.monotonic()))
                try:
                    found = self._live.act(request)
                except InputError as error:
                    answer.set_exception(error)
                else:
                    self._publish()
                    answer.set_result(found)
