"""The `igplab` command: its list of subcommands, and its exit statuses."""

import atexit
import gc
import io
import os
import signal
import sys

import click

from igplab.cli.commands import (
    collect,
    convert,
    evaluate,
    export,
    host,
    init,
    lab,
    online,
    optimize,
    path,
    planning,
    prove,
    reproduce,
    routes,
    run,
    serve,
    verify_traffic,
)
from igplab.cli.stderr import log_to_stderr, print_error
from topologies.basics.errors import InputError, LabError

BAD_INPUT, HOST_FAILED, INTERRUPTED = 2, 3, 130


COMMANDS_BY_JOB: dict[str, list[click.Command]] = {
    "Get started": [init.init, host.doctor, host.networks],
    "Predict loads and choose weights (no routers needed)": [
        evaluate.evaluate,
        evaluate.failures,
        path.path,
        optimize.optimize,
        planning.assess,
    ],
    "Check the model against your own routers": [
        collect.collect,
        routes.routes,
        routes.verify,
        verify_traffic.verify_traffic,
    ],
    "Plan ahead (no routers needed)": [planning.repairs, planning.what_if, planning.sweep],
    "Work from interface counters": [online.estimate, online.online],
    "Test on FRR routers in a lab": [run.run, prove.prove, serve.serve, lab.lab, host.image, host.clean],
    "Write configuration and other files": [export.export, convert.convert, run.report, init.schema],
    "Check the research": [reproduce.reproduce],
}
"""Every command, under its heading in `igplab --help`. A new command needs only its place here."""


class _GroupedByJob(click.Group):
    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """List the commands under their headings. A long summary wraps, where click would cut it off."""
        for job, commands in COMMANDS_BY_JOB.items():
            with formatter.section(job):
                formatter.write_dl([(f"{each.name:14}", each.get_short_help_str(1000)) for each in commands])


@click.group(
    cls=_GroupedByJob,
    commands=[command for commands in COMMANDS_BY_JOB.values() for command in commands],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    epilog="The exit status is 0 on success, 1 if a check failed, 2 for bad input, 3 if the host or lab failed.",
)
@click.version_option(package_name="igplab", message="%(prog)s %(version)s")
def igplab() -> None:
    """Choose OSPF or IS-IS link weights for a network and its traffic, then prove them on real FRR routers.

    A weight is an OSPF cost or an IS-IS metric. The MLU is the maximum link utilization: the load on the
    busiest link, as a share of its capacity.

    To see a demo, run: igplab run abilene
    """


def main() -> None:
    """Run the command line, and turn each expected error into a message and an exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The searches bring their own threads, and idle BLAS threads would spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Garbage collection during imports and at exit frees little, and would take a quarter of a short command.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    # A CI job that is cancelled, or a terminal that closes, cleans up as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_DFL:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    log_to_stderr()
    try:
        sys.exit(igplab.main(prog_name="igplab", standalone_mode=False))
    except click.ClickException as error:
        error.show()
        sys.exit(BAD_INPUT)
    except (InputError, LabError) as error:
        print_error(str(error))
        sys.exit(BAD_INPUT if isinstance(error, InputError) else HOST_FAILED)
    except MemoryError:
        print_error("The host ran out of memory. Use fewer threads, or a smaller network.")
        sys.exit(HOST_FAILED)
    except ModuleNotFoundError as error:
        if (library := str(error.name).partition(".")[0]) not in ("matplotlib", "openpyxl"):
            raise
        print_error(
            f"This needs {library}, which `make demo` leaves out. Run `make install`, or `pip install {library}`."
        )
        sys.exit(HOST_FAILED)
    except (KeyboardInterrupt, click.Abort):
        sys.exit(INTERRUPTED)
