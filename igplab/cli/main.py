"""The igplab command, and its exit statuses."""

import atexit
import gc
import io
import os
import signal
import sys

import click

from igplab.cli.commands import (
    convert,
    evaluate,
    export,
    host,
    init,
    lab,
    online,
    optimize,
    planning,
    prove,
    reproduce,
    run,
    serve,
)
from igplab.cli.stderr import complain, show_messages
from topologies.basics.errors import InputError, LabError

BAD_INPUT, HOST_FAILED, INTERRUPTED = 2, 3, 130


@click.group(
    commands=[
        run.run,
        evaluate.evaluate,
        optimize.optimize,
        evaluate.failures,
        planning.assess,
        planning.repairs,
        planning.what_if,
        planning.sweep,
        online.estimate,
        online.online,
        prove.prove,
        export.export,
        convert.convert,
        run.report,
        serve.serve,
        reproduce.reproduce,
        lab.lab,
        init.init,
        init.schema,
        host.doctor,
        host.networks,
        host.image,
        host.clean,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="Exit status: 0 passed, 1 a check failed, 2 bad input, 3 the host or the lab failed.",
)
@click.version_option(package_name="igplab", message="%(prog)s %(version)s")
def igplab() -> None:
    """Choose OSPF link weights for a network and its traffic, then prove them on real FRR routers.

    Start with: igplab run abilene
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The searches bring their own threads, and idle BLAS threads would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make objects that stay. Collecting among them, then and at exit, is a quarter of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # A CI job that is cancelled, or a terminal that closes, cleans up as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    show_messages()
    try:
        sys.exit(igplab.main(prog_name="igplab", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(BAD_INPUT)
    except (InputError, LabError) as error:
        complain(str(error))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else HOST_FAILED)
    except MemoryError:
        complain("The host ran out of memory. Use fewer threads, or a smaller network.")
        sys.exit(HOST_FAILED)
    except (KeyboardInterrupt, click.Abort):
        sys.exit(INTERRUPTED)
