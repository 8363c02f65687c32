"""Passes the browser's requests, which arrive on many threads, to the one thread that owns the lab."""

import queue
import threading
import time
from concurrent.futures import Future
from contextlib import suppress
from typing import NoReturn

from igplab.report.map.segments import with_segments
from igplab.report.map.shapes import map_view
from igplab.report.tables import exit_table
from scenarios.results.types import NetworkResult
from scenarios.runner.interactive import LiveSession, PageReply, PageRequest
from topologies.basics.errors import InputError

_MEASURE_SECONDS = 0.9
_IDLE_SECONDS = 30.0
"""Test traffic stops when no page has polled for this long."""
_LONG_POLL_SECONDS = 10.0


class RequestQueue:
    """Queues actions for a `LiveSession`, and holds its latest state for the page to poll."""

    def __init__(self, session: LiveSession, network: NetworkResult) -> None:
        self._session, self._network = session, network
        self._requests = queue.SimpleQueue[tuple[PageRequest, Future[PageReply]]]()
        self._changed = threading.Condition()
        self._latest: dict[str, object] = {}
        self._serial, self._last_poll = 0, time.monotonic()
        self._publish()

    def _publish(self) -> None:
        """Take a snapshot, and wake the waiting polls if it differs from the last one."""
        snapshot = self._session.snapshot()
        view = map_view("", with_segments(self._network, snapshot.pop("arcs")), snapshot.pop("drained", []))
        if "exits" in snapshot:
            view["exits"] = exit_table(snapshot["exits"]).rows
        with self._changed:
            if (latest := {**snapshot, "view": view}) != self._latest:
                self._latest, self._serial = latest, self._serial + 1
                self._changed.notify_all()

    def state_after(self, serial: int) -> dict[str, object]:
        """The latest `LiveState`, with a `serial` number and with the map's `view` in place of its arcs.

        If the latest state still has this serial number, first wait up to 10 s for a change.
        """
        with self._changed:
            self._last_poll = time.monotonic()
            self._changed.wait_for(lambda: self._serial != serial, _LONG_POLL_SECONDS)
            return self._latest | {"serial": self._serial}

    def act(self, request: PageRequest) -> PageReply:
        """Queue an action and wait for its reply. Raises the `InputError` of an action that is refused."""
        answer: Future[PageReply] = Future()
        self._requests.put((request, answer))
        return answer.result()

    def work(self) -> NoReturn:
        """Measure and carry out actions in turn, until Ctrl-C or until the lab fails."""
        while True:
            due = time.monotonic() + _MEASURE_SECONDS
            if time.monotonic() - self._last_poll < _IDLE_SECONDS:
                self._session.measure()
                self._publish()
            with suppress(queue.Empty):
                request, answer = self._requests.get(timeout=max(0.0, due - time.monotonic()))
                try:
                    reply = self._session.act(request)
                except InputError as error:
                    answer.set_exception(error)
                else:
                    self._publish()
                    answer.set_result(reply)
