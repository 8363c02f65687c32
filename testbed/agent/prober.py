"""Sends one sequenced probe on each flow, round after round, and records which are lost or reordered.

It is a separate process, so that it cannot delay the timestamps of route changes. It reads one line of JSON,
prints a line once probes are flowing, and prints its report when its input ends or its timeout expires.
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

IPV4, _UDP = 0x0800, 17
_PROTOCOL_OFFSET, PAYLOAD_OFFSET = 23, 48
_PAYLOAD = struct.Struct("III")
"""A probe carries the run's id, the number of its flow and the number of its round."""
_SOL_PACKET, _PACKET_STATISTICS = 263, 6
_BURST_SECONDS = 0.001
_CLEAN_ROUNDS = 2


@dataclass
class _Flow:
    expected: int = 0
    """The round that should arrive next."""
    gaps: list[tuple[int, int]] = field(default_factory=list)
    """For each gap, the first round that was missed and the next round that arrived."""
    late: int = 0

    def report(self, rounds: int, times: list[float]) -> dict[str, Any]:
        """This flow's loss, reordering and outage. `times` has the start of each round, and then the end."""
        gaps = [*self.gaps, (self.expected, rounds)] if self.expected < rounds else self.gaps
        return {
            "lost": sum(end - first for first, end in gaps) - self.late,
            "reordered": self.late,
            "outage": sum(times[end] - times[first] for first, end in gaps),
            "open_ended": bool(gaps) and (gaps[0][0] == 0 or self.expected < rounds),
        }


class _Prober:
    def __init__(
        self, edges: list[str], entries: list[int], frames: list[str], rate: float, relayed: list[str]
    ) -> None:
        sockets = [open_edge(name) for name in edges]
        self._senders = [sockets[entry].send for entry in entries]
        self._frames = [bytearray.fromhex(frame) for frame in frames]
        self._flows = [_Flow() for _ in frames]
        self._rate = rate
        self._run_id = random.getrandbits(32)
        """It tells these probes from frames that are left over from earlier traffic."""
        self._rounds: list[float] = []
        self._send_errors, self._end = 0, 0.0
        self._relayed = set(relayed)
        self._receiver = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(IPV4))
        enlarge_buffer(self._receiver, 1 << 23)

    def run(self, timeout: float, linger: float) -> None:
        """Send rounds until the input ends or the timeout expires, and then wait `linger` more for the last probes."""
        deadline, last_round = time.monotonic() + timeout, sys.maxsize
        while len(self._rounds) < last_round and time.monotonic() < deadline:
            self._send_round()
            if len(self._rounds) == _CLEAN_ROUNDS:
                print("flowing", flush=True)
            if last_round == sys.maxsize and select.select([sys.stdin], [], [], 0)[0]:
                last_round = len(self._rounds) + _CLEAN_ROUNDS
        # Frames that are still on their way are not lost.
        self._end = time.monotonic()
        while select.select([self._receiver], [], [], 0.05)[0] or time.monotonic() < self._end + linger:
            self._receive()

    def _send_round(self) -> None:
        number, start = len(self._rounds), time.monotonic()
        self._rounds.append(start)
        burst = max(1, int(self._rate * _BURST_SECONDS))
        for flow, frame in enumerate(self._frames):
            _PAYLOAD.pack_into(frame, PAYLOAD_OFFSET, self._run_id, flow, number)
            try:
                self._senders[flow](frame)
            except OSError:
                self._send_errors += 1
            if (flow + 1) % burst == 0 or flow + 1 == len(self._frames):
                self._receive()
                time.sleep(max(0.0, start + (flow + 1) / self._rate - time.monotonic()))

    def _receive(self) -> None:
        while True:
            try:
                frame, (interface, *_) = self._receiver.recvfrom(128)
            except BlockingIOError:
                return
            if frame[_PROTOCOL_OFFSET] != _UDP or len(frame) < PAYLOAD_OFFSET + _PAYLOAD.size:
                continue
            run_id, index, number = _PAYLOAD.unpack_from(frame, PAYLOAD_OFFSET)
            # A probe also passes the agent's side of each link that has a delay.
            if run_id != self._run_id or interface in self._relayed:
                continue
            flow = self._flows[index]
            if number < flow.expected:
                flow.late += 1
                continue
            if number > flow.expected:
                flow.gaps.append((flow.expected, number))
            flow.expected = number + 1

    def report(self) -> dict[str, Any]:
        """The loss, reordering and outage of each flow, and the probes that the host itself dropped."""
        rounds, times = len(self._rounds), [*self._rounds, self._end]
        overrun = struct.unpack("II", self._receiver.getsockopt(_SOL_PACKET, _PACKET_STATISTICS, 8))[1]
        return {
            "rounds": rounds,
            "period": (self._rounds[-1] - self._rounds[0]) / max(1, rounds - 1),
            "host_dropped": self._send_errors + overrun,
            "flows": [flow.report(rounds, times) for flow in self._flows],
        }


def main() -> None:
    """Read the request from standard input, send the probes, and print the report as JSON."""
    os.nice(10)
    request = json.loads(sys.stdin.readline())
    prober = _Prober(
        request["edges"], request["entries"], request["frames"], request["rate"], request["relayed"]
    )
    prober.run(request["timeout"], request["linger"])
    print(json.dumps(prober.report()), flush=True)


if __name__ == "__main__":
    main()
