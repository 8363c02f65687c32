"""The agent's RPC server. A request is a line of JSON, followed by as many bytes as its "payload" says."""

import json
import os
import queue
import sys
import threading
from typing import Any

from .namespaces import RouterError
from .operations import Operations


def _read_requests(requests: "queue.SimpleQueue[dict[str, Any]]", operations: Operations) -> None:
    try:
        for line in sys.stdin.buffer:
            request = json.loads(line)
            if size := request.get("payload"):
                request["arguments"]["payload"] = sys.stdin.buffer.read(size)
            if request["operation"] == "abort":
                operations.halt.set()
            requests.put(request)
    finally:
        # The run that owns the lab is gone. Traffic and routers must stop with it, even in the middle of a replay.
        operations.kill_routers()
        os._exit(0)


def main() -> None:
    """Answer the requests on standard input, one at a time, until the input ends."""
    # Route changes are timestamped by a thread, which should not wait long for its turn.
    sys.setswitchinterval(0.0005)
    requests: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    operations = Operations()
    threading.Thread(target=_read_requests, args=(requests, operations), daemon=True).start()
    while True:
        request = requests.get()
        try:
            reply = {"result": getattr(operations, request["operation"])(**request["arguments"])}
        except RouterError as error:
            reply = {"error": str(error), "router": error.router}
        except Exception as error:
            reply = {"error": f"{type(error).__name__}: {error}"}
        print(json.dumps(reply | {"number": request["number"]}), flush=True)


if __name__ == "__main__":
    main()
