"""The client side of the agent's JSON-lines RPC."""

import json
import queue
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from testbed.backends.base import Pipe
from topologies.basics.errors import LabError

_TIMEOUT = 120.0


class AgentClient:
    """Calls the agent's operations over a pipe, one at a time, each with a timeout."""

    def __init__(self, pipe: Pipe, router_error: Callable[[int, str], LabError]) -> None:
        self._pipe = pipe
        self._router_error = router_error
        # The first number is random, so that a persistent lab's reply to an earlier run matches no request.
        self._request_number = secrets.randbits(40)
        self._replies: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._last_output = ""
        threading.Thread(target=self._read_replies, daemon=True).start()

    def _read_replies(self) -> None:
        try:
            for line in self._pipe.lines():
                if line.startswith(b"{"):
                    self._replies.put(json.loads(line))
                else:
                    self._last_output = line.decode(errors="replace").strip() or self._last_output
        finally:
            self._replies.put(None)

    def call(self, operation: str, payload: bytes = b"", **arguments: Any) -> Any:
        """Call a method of `testbed.agent.operations.Operations`. Any failure is a `LabError`."""
        self._request_number += 1
        request = {"number": self._request_number, "operation": operation, "arguments": arguments}
        try:
            self._pipe.write(json.dumps(request | {"payload": len(payload)}).encode() + b"\n" + payload)
        except OSError:
            raise self._stopped_error() from None
        reply = self._await_reply(operation, _TIMEOUT + arguments.get("timeout", 0))
        if "router" in reply:
            raise self._router_error(reply["router"], reply["error"])
        if "error" in reply:
            raise LabError(f"The lab's agent failed in {operation}: {reply['error']}")
        return reply["result"]

    def _await_reply(self, operation: str, timeout: float) -> dict[str, Any]:
        deadline = time.monotonic() + timeout
        while True:
            try:
                reply = self._replies.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                raise LabError(
                    f"The lab's agent did not finish {operation} in {timeout:.0f} s. "
                    "The host may be overloaded. Stop other work on it, and run again."
                ) from None
            if reply is None:
                self._replies.put(None)
                raise self._stopped_error()
            # Any other reply belongs to a call that was interrupted.
            if reply["number"] == self._request_number:
                return reply

    def _stopped_error(self) -> LabError:
        return LabError(
            f"The lab's agent stopped ({self._last_output or 'it gave no reason'}). "
            "Check that nothing removed or killed it, and run again."
        )
