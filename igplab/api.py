"""Where each name of `igplab.__all__` comes from."""

from igplab.running import run as run
from optimizer.constraints import Constraints as Constraints
from optimizer.optimize import optimize as optimize
from optimizer.plan import Change as Change
from optimizer.plan import Plan as Plan
from optimizer.plan import TradeOff as TradeOff
from optimizer.prediction import Prediction as Prediction
from optimizer.prediction import predict as predict
from scenarios.checks import Check as Check
from scenarios.comparison import Comparison as Comparison
from scenarios.comparison import compare as compare
from scenarios.scaling import scale_demands as scale_demands
from testbed.lab import Lab as Lab
from testbed.measurement import Convergence as Convergence
from testbed.measurement import Measurement as Measurement
from topologies.errors import IgplabError as IgplabError
from topologies.errors import InputError as InputError
from topologies.errors import LabError as LabError
from topologies.network import Arc as Arc
from topologies.network import Network as Network
from topologies.read import read_network as read_network
from topologies.weights import read_weights as read_weights
from topologies.weights import write_weights as write_weights
from traffic.matrix import Matrix as Matrix
from traffic.read import read_demands as read_demands
