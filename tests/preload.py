"""Importing this module loads the libraries and the compiled kernels that most commands need.

The fork server of `forked.py` imports it once, which saves every command about two seconds.
"""

import matplotlib.figure  # noqa: F401

import igplab
import igplab.cli.main
import igplab.suite

_network = igplab.read_network("ring:4")
_demands = igplab.read_demands("gravity", _network)
# No LP is solved, because the solver starts a thread, and a fork would lose that thread.
igplab.optimize(_network, _demands, failures="links", iterations=10, threads=1, bound=False)
