"""Gives snmpd a router's IF-MIB, by its pass_persist protocol. Each counter runs at a known rate."""

import sys
import time

INTERFACES = {
    1: ("Lo0", 24, 7, 7),
    2: ("BE1", 161, 20, 100),
    3: ("Te0/0/0/0", 6, 10, 50),
    4: ("Te0/0/0/1", 6, 10, 50),
    5: ("Te0/0/0/9", 6, 100, 20),
    **{index: (f"Te0/0/1/{index}", 6, 0, 0) for index in range(10, 40)},
}
"""Each one's name, its ifType, and the Mbit/s that it receives and sends. 3 and 4 are the members of 2."""
IF_ENTRY, IF_X_ENTRY = (1, 3, 6, 1, 2, 1, 2, 2, 1), (1, 3, 6, 1, 2, 1, 31, 1, 1, 1)
STACK = (1, 3, 6, 1, 2, 1, 31, 1, 2, 1, 3)
START = time.time()


def mib():
    values = {(*STACK, *pair): ("integer", 1) for pair in ((0, 2), (2, 3), (2, 4), (3, 0), (4, 0))}
    for index, (name, kind, received, sent) in INTERFACES.items():
        values |= {(*IF_ENTRY, 3, index): ("integer", kind), (*IF_ENTRY, 8, index): ("integer", 1)}
        values[*IF_X_ENTRY, 1, index] = "string", name
        for column, rate in ((6, received), (10, sent)):
            values[*IF_X_ENTRY, column, index] = (
                "counter64",
                2**40 + int(rate * 125_000 * (time.time() - START)),
            )
    return values


def serve():
    for request in map(str.strip, sys.stdin):
        if request == "PING":
            print("PONG", flush=True)
            continue
        asked, values = tuple(map(int, next(sys.stdin).strip(". \n").split("."))), mib()
        oid = (
            asked
            if request == "get"
            else min((own for own in values if own > asked and own[:7] == asked[:7]), default=())
        )
        answer = ("." + ".".join(map(str, oid)), *values[oid]) if oid in values else ("NONE",)
        print(*answer, sep="\n", flush=True)


if __name__ == "__main__":
    serve()
