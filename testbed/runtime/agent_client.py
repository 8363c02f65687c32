"""Calls the agent's operations, each with a deadline."""

import json
import queue
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any

from testbed.backends.base import Pipe
from topologies.basics.errors import LabError

_PATIENCE = 120.0


class Agent:
    def __init__(self, pipe: Pipe, blame: Callable[[int, str], LabError]) -> None:
        self._pipe = pipe
        self._blame = blame
        # In a lab that stays up, a reply to an earlier run must not pass for one of ours.
        self._requests = secrets.randbits(40)
        self._replies: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        self._last_words = ""
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        try:
            for line in self._pipe.lines():
                if line.startswith(b"{"):
                    self._replies.put(json.loads(line))
                else:
                    self._last_words = line.decode(errors="replace").strip() or self._last_words
        finally:
            self._replies.put(None)

    def call(self, operation: str, payload: bytes = b"", **arguments: Any) -> Any:
        """Run a method of `testbed.agent.operations.Operations`."""
        self._requests += 1
        request = {"number": self._requests, "operation": operation, "arguments": arguments}
        try:
            self._pipe.write(json.dumps(request | {"payload": len(payload)}).encode() + b"\n" + payload)
        except OSError:
            raise self._gone() from None
        reply = self._reply(operation, _PATIENCE + arguments.get("patience", 0))
        if "router" in reply:
            raise self._blame(reply["router"], reply["error"])
        if "error" in reply:
            raise LabError(f"The lab's agent failed in {operation}: {reply['error']}")
        return reply["result"]

    def _reply(self, operation: str, patience: float) -> dict[str, Any]:
        deadline = time.monotonic() + patience
        while True:
            try:
                reply = self._replies.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                raise LabError(
                    f"The lab's agent did not finish {operation} in {patience:.0f} s. "
                    "The host may be overloaded; free some of it and run again."
                ) from None
            if reply is None:
                self._replies.put(None)
                raise self._gone()
            # An interrupted call leaves its reply behind.
            if reply["number"] == self._requests:
                return reply

    def _gone(self) -> LabError:
        return LabError(
            f"The lab's agent stopped ({self._last_words or 'it gave no reason'}). "
            "Check that nothing removed or killed it, and run again."
        )
