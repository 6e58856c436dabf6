"""How wrong each input usually is, as one standard deviation, and why.

No one figure fits a new metering-class installation and a forty-year-old one, so `DOUBTS` lets whole kinds of
error be larger, and the data weigh those possibilities.
"""

import math
from enum import StrEnum
from typing import NamedTuple


class Kind(StrEnum):
    VT = "vt"
    CT = "ct"
    SUSPECT = "suspect"
    CLOCK = "clock"
    NOISE = "noise"
    Z1 = "z1"
    Z0 = "z0"
    LOCAL_Z0 = "local_z0"
    UNIFORMITY = "uniformity"
    ASYMMETRY = "asymmetry"
    TRANSPOSITION = "transposition"
    SHUNT = "shunt"
    CAPACITOR = "capacitor"
    COUPLING = "coupling"
    DELTA = "delta"
    INFEED = "infeed"
    LOAD = "load"
    FAULT_PATH = "fault_path"
    RATIO = "ratio"


# Class 1 allows 1% and 40 minutes; a limit is taken as two deviations.
VT_RATIO, VT_ANGLE_RAD = 0.005, math.radians(0.33)
# Class 5P allows 1% and 60 minutes at rated current, and a fault is far from rated.
CT_RATIO, CT_ANGLE_RAD = 0.007, math.radians(0.5)
# A CT's error at load is not its error in the fault, since the core works at another flux.
CT_LOAD_SHIFT = 0.003
# The prefault sets the clock angle afresh, so this need only be wide.
CLOCK_RAD = 0.2
# What the fit's residual can't show: the slow tails of a CCVT and of the offset, as shares of the change.
PHASOR_FLOOR, CHANGE_FLOOR, CROSSTALK_FLOOR = 0.0003, 0.001, 0.0005
# A CCVT takes about a cycle to follow a collapse of voltage, and the fit removes most of that, not all.
CCVT_TRANSIENT, CCVT_DECAY_CYCLES = 0.04, 0.5
# The offset and the sine grow alike in a short window. This is for each cycle that it falls short.
SHORT_WINDOW = 0.08
# Negative- and zero-sequence voltage of a transmission bus before a fault. Planning limits are 1 to 2%.
BUS_UNBALANCE = 0.004

# X1 follows from the log of the spacing, so it is well known. R1 moves 4% with every 10 K.
X1, R1 = 0.015, 0.12
# Z0 depends on the soil and on the shield wires' earthing, which are rarely measured.
X0, R0 = 0.08, 0.15
# Reactance per unit of route changes with tower type, sag and slope, which moves a mid-line fault by half
# this.
X1_ALONG_LINE = 0.018
# Soil, shield wires and neighbours in the corridor change on the way too.
Z0_ALONG_LINE = 0.045
# The substation's own spans, and the rounding of the line's length, as a share of the section.
LENGTH_FLOOR = 0.003
# On a flat tower the outer pair's mutual reactance is below the others' by 2e-7 w ln 2, about 13% of X1.
MUTUAL_ASYMMETRY, SELF_ASYMMETRY = 0.065, 0.015
# What is left of that where the phase matrices are given, or in a line transposed in near-equal thirds.
ASYMMETRY_LEFT = 0.2
# Part of a transposed line is not transposed: a third of it has a third of the asymmetry.
PART_TRANSPOSED = 0.7
# Capacitance follows height and spacing. Reactors and capacitors are built to a few percent.
SUSCEPTANCE, SUSCEPTANCE_ASYMMETRY, LUMP = 0.04, 0.05, 0.02
COUPLING = 0.15

# An arc is resistive. Current that leaves by the shield wires meets a ladder of spans and footings, at
# some tens of degrees, but that path is seldom more than an ohm or two.
ARC_ANGLE_RAD = math.radians(1.0)
FOOTING_REACTANCE_SHARE, FOOTING_REACTANCE_OHM = 0.25, 0.18
# Arcs to different phases differ in length, and a phase that joins later may have quite another path.
UNEQUAL_PATHS = 0.15

# A grid behind a bus is lines and transformers: X/R from 4 to 30. Earth return lowers it in zero sequence.
SOURCE_ANGLE_RAD, SOURCE_ANGLE_SPREAD_RAD = math.radians(83), math.radians(3.5)
SOURCE_ZERO_ANGLE_RAD, SOURCE_ZERO_ANGLE_SPREAD_RAD = math.radians(80), math.radians(5)
# Source impedance over the line's, with its probability. It spans a stiff bus to next to no source.
SOURCE_RATIOS = ((0.06, 0.12), (0.2, 0.28), (0.6, 0.3), (1.8, 0.2), (6.0, 0.07), (40.0, 0.03))
SOURCE_SIZE_SPREAD, SOURCE_ZERO_SIZE_SPREAD = 0.4, 0.7
# A listed source comes from a study of one operating state.
LISTED_SOURCE_SIZE, LISTED_SOURCE_ANGLE_RAD = 0.2, math.radians(1.5)


class Option(NamedTuple):
    probability: float
    scales: dict[Kind, float]


DOUBTS: tuple[tuple[Option, ...], ...] = (
    # Protection class 3P allows three times the error of class 1, and CCVTs drift with age.
    (Option(0.75, {}), Option(0.25, {Kind.VT: 3, Kind.CT: 3})),
    # Z0 can be tens of percent from the calculated value, and a circuit that shares part of the route acts
    # the same.
    (Option(0.84, {}), Option(0.16, {Kind.Z0: 3, Kind.LOCAL_Z0: 5, Kind.COUPLING: 3})),
    # Lines are rebuilt and rerouted in part, and their constants are not always worked out again.
    (Option(0.92, {}), Option(0.08, {Kind.Z1: 3.5, Kind.UNIFORMITY: 2, Kind.SHUNT: 3})),
    # A real arc moves, and a real network holds things that no model lists.
    (
        Option(0.7, {}),
        Option(0.25, {Kind.NOISE: 3, Kind.FAULT_PATH: 2}),
        Option(0.05, {Kind.NOISE: 9, Kind.FAULT_PATH: 4}),
    ),
    # Either the phases keep their places from end to end, or they trade them on the way.
    (Option(0.5, {Kind.TRANSPOSITION: 0.3}), Option(0.5, {Kind.ASYMMETRY: ASYMMETRY_LEFT})),
)
# One channel that stands out before the fault is either truly off, or the system is unbalanced.
SUSPECT_CHANNEL = (Option(0.7, {Kind.SUSPECT: 0}), Option(0.3, {}))
