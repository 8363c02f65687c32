"""Sends numbered frames round after round, and notes which ones do not arrive, or arrive late.

It is a process of its own, so that it cannot delay the timestamps of route changes. It reads one line of
JSON, prints a line once frames flow, and prints its findings when its input ends or its patience does.
"""

import json
import os
import random
import select
import socket
import struct
import sys
import time
from dataclasses import dataclass, field
from typing import Any

from .namespaces import enlarge_buffer
from .sender import open_edge

_IPV4, _UDP = 0x0800, 17
_PROTOCOL, _NUMBERS = 23, 48
_MARK_FLOW_AND_ROUND = struct.Struct("III")
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_BURST_SECONDS = 0.001
_CLEAN_ROUNDS = 2


@dataclass
class _Flow:
    due: int = 0
    """The round that should arrive next."""
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """The first round missed, and the first after it that arrived."""
    late: int = 0


class _Prober:
    def __init__(self, edges: list[str], entries: list[int], frames: list[str], rate: float) -> None:
        sockets = [open_edge(name) for name in edges]
        self._frames = [
            (sockets[entry], bytearray.fromhex(frame)) for entry, frame in zip(entries, frames, strict=True)
        ]
        self._flows = [_Flow() for _ in frames]
        self._rate = rate
        self._mark = random.getrandbits(32)
        """Tells its own frames from any that are left of earlier traffic."""
        self._rounds: list[float] = []
        self._refused = 0
        self._receiver = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(_IPV4))
        enlarge_buffer(self._receiver, 1 << 23)

    def run(self, patience: float) -> None:
        deadline, last_round = time.monotonic() + patience, sys.maxsize
        while len(self._rounds) < last_round and time.monotonic() < deadline:
            self._send_round()
            if len(self._rounds) == _CLEAN_ROUNDS:
                print("flowing", flush=True)
            if last_round == sys.maxsize and select.select([sys.stdin], [], [], 0)[0]:
                last_round = len(self._rounds) + _CLEAN_ROUNDS
        # Frames that are still on their way are not lost.
        while select.select([self._receiver], [], [], 0.05)[0]:
            self._receive()

    def _send_round(self) -> None:
        number, start = len(self._rounds), time.monotonic()
        self._rounds.append(start)
        burst = max(1, int(self._rate * _BURST_SECONDS))
        for flow, (edge, frame) in enumerate(self._frames):
            _MARK_FLOW_AND_ROUND.pack_into(frame, _NUMBERS, self._mark, flow, number)
            try:
                edge.send(frame)
            except OSError:
                self._refused += 1
            if (flow + 1) % burst == 0 or flow + 1 == len(self._frames):
                self._receive()
                time.sleep(max(0.0, start + (flow + 1) / self._rate - time.monotonic()))

    def _receive(self) -> None:
        while True:
            try:
                frame = self._receiver.recv(128)
            except BlockingIOError:
                return
            if frame[_PROTOCOL] != _UDP or len(frame) < _NUMBERS + _MARK_FLOW_AND_ROUND.size:
                continue
            mark, index, number = _MARK_FLOW_AND_ROUND.unpack_from(frame, _NUMBERS)
            if mark != self._mark:
                continue
            flow = self._flows[index]
            if number < flow.due:
                flow.late += 1
                continue
            if number > flow.due:
                flow.gaps.append((flow.due, number))
            flow.due = number + 1

    def findings(self) -> dict[str, Any]:
        rounds, times = len(self._rounds), [*self._rounds, time.monotonic()]
        flows = []
        for flow in self._flows:
            gaps = [*flow.gaps, (flow.due, rounds)] if flow.due < rounds else flow.gaps
            flows.append(
                {
                    "lost": sum(end - first for first, end in gaps) - flow.late,
                    "reordered": flow.late,
                    "outage": sum(times[end] - times[first] for first, end in gaps),
                    "open_ended": bool(gaps) and (gaps[0][0] == 0 or flow.due < rounds),
                }
            )
        overrun = struct.unpack("II", self._receiver.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))[1]
        period = (self._rounds[-1] - self._rounds[0]) / max(1, rounds - 1)
        return {"rounds": rounds, "period": period, "host_dropped": self._refused + overrun, "flows": flows}


def main() -> None:
    os.nice(10)
    request = json.loads(sys.stdin.readline())
    prober = _Prober(request["edges"], request["entries"], request["frames"], request["rate"])
    prober.run(request["patience"])
    print(json.dumps(prober.findings()), flush=True)


if __name__ == "__main__":
    main()
