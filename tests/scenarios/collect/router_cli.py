"""A stand-in for a router's CLI, which prints recorded output. Its argument is a JSON file of its settings."""

import json
import os
import sys
import time
import tty
from pathlib import Path

PAGE = 7


def send(text):
    os.write(1, text.replace("\n", "\r\n").encode())


def read_line():
    line = ""
    while (key := os.read(0, 1).decode()) not in "\r\n":
        line += key
        send(key)
    send("\n")
    return line if key else sys.exit()


def serve(path):
    router = json.loads(path.read_text())
    tty.setraw(0)
    send(router.get("banner", ""))
    while True:
        send(router["prompt"])
        command = read_line()
        with path.with_suffix(".typed").open("a") as typed:
            print(command, file=typed)
        if command == router.get("hangs_at"):
            time.sleep(60)
        if command == router.get("closes_at"):
            return
        output = router["outputs"].get(
            command, "% Invalid input detected at '^' marker.\n" if command else ""
        )
        for number, line in enumerate(output.splitlines(keepends=True)):
            if "pager" in router and number and not number % PAGE:
                send(router["pager"][0])
                os.read(0, 1)
                send(router["pager"][1])
            send(line)


if __name__ == "__main__":
    serve(Path(sys.argv[1]))
