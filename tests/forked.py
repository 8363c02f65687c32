"""Runs the igplab command in a fork of a process that has already spent the seconds that imports take."""

import multiprocessing
import os
import subprocess
import sys
from multiprocessing import forkserver
from pathlib import Path
from tempfile import TemporaryDirectory

_FORKS = multiprocessing.get_context("forkserver")


def prepare():
    _FORKS.set_forkserver_preload([__name__, "tests.preload"])
    forkserver.ensure_running()


def run(words, folder, environment, timeout):
    with TemporaryDirectory() as scratch:
        streams = [Path(scratch, "stdout"), Path(scratch, "stderr")]
        process = _FORKS.Process(target=_main, args=(words, folder, dict(os.environ) | environment, streams))
        process.start()
        process.join(timeout)
        if process.is_alive():
            process.kill()
            raise subprocess.TimeoutExpired(words, timeout)
        return subprocess.CompletedProcess(words, process.exitcode, *(path.read_text() for path in streams))


def _main(words, folder, environment, streams):
    from igplab.cli.main import main

    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    for number, path in enumerate(streams, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), number)
    sys.argv = ["igplab", *words]
    main()
