"""The command line. A command imports what it needs when it runs, which keeps `--help` fast."""

import sys

from igplab.shadowing import check_not_shadowed

# This cannot wait for main(): the modules of this package import `topologies` as they load.
try:
    check_not_shadowed()
except ImportError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
