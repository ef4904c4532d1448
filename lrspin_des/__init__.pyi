from . import theory
from ._version import __version__
from .apparatus.detectors import BeamStop, Detector, Screen
from .apparatus.entity import Entity
from .apparatus.fields import FieldLattice, SternGerlach, UniformField, VaryingField
from .apparatus.graph import Apparatus
from .apparatus.known_models import DeRaedt, LarssonGill, Quantum
from .apparatus.lattice import Lattice
from .apparatus.models import Analyzer, LocalModel, ModelSource
from .apparatus.packet import Packet
from .apparatus.sources import PairSource, ParticleSource
from .bell import Analysis, analyze, analyze_counts, scan_windows
from .coincidence import delay_histogram, find_pairs, pair_by_slot, pair_by_window
from .engines.run import simulate, stream
from .engines.trace import trace
from .errors import DataWarning, IncompleteRunWarning, InputError
from .experiments.audit import Audit, audit
from .experiments.bell import bell_test
from .experiments.cascade import cascade
from .experiments.slits import Fringes, measure_fringes, slits
from .physics.spinor import polarization_from_spinor, spinor_from_polarization
from .plots.apparatus import draw
from .sweeps.sweep import sweep
from .timetags.alignment import Alignment, align_clocks
from .timetags.convert import Conversion, convert
from .timetags.log import Log, load

__all__ = [
    "Alignment",
    "Analysis",
    "Analyzer",
    "Apparatus",
    "Audit",
    "BeamStop",
    "Conversion",
    "DataWarning",
    "DeRaedt",
    "Detector",
    "Entity",
    "FieldLattice",
    "Fringes",
    "IncompleteRunWarning",
    "InputError",
    "LarssonGill",
    "Lattice",
    "LocalModel",
    "Log",
    "ModelSource",
    "Packet",
    "PairSource",
    "ParticleSource",
    "Quantum",
    "Screen",
    "SternGerlach",
    "UniformField",
    "VaryingField",
    "__version__",
    "align_clocks",
    "analyze",
    "analyze_counts",
    "audit",
    "bell_test",
    "cascade",
    "convert",
    "delay_histogram",
    "draw",
    "find_pairs",
    "load",
    "measure_fringes",
    "pair_by_slot",
    "pair_by_window",
    "polarization_from_spinor",
    "scan_windows",
    "simulate",
    "slits",
    "spinor_from_polarization",
    "stream",
    "sweep",
    "theory",
    "trace",
]
