"""The errors of the line's constants, and what is usual of faults, sources and load."""

from dataclasses import dataclass
from math import radians


@dataclass(frozen=True)
class LinePriors:
    # X1 follows from the log of the spacing, so it is well known. R1 moves 4% with every 10 K.
    x1: float = 0.015
    r1: float = 0.12
    # Z0 depends on the soil and on the shield wires' earthing, which are rarely measured.
    x0: float = 0.08
    r0: float = 0.15
    # Reactance per unit of route changes with tower type, sag and slope. A mid-line fault moves by half this.
    x1_along_line: float = 0.018
    # Soil, shield wires and neighbours in the corridor change on the way too.
    z0_along_line: float = 0.045
    # The substation's own spans, and the rounding of the line's length.
    length: float = 0.003
    # On a flat tower the outer pair's mutual reactance is below the others' by 2e-7 w ln 2, about 13% of X1.
    mutual_asymmetry: float = 0.065
    self_asymmetry: float = 0.015
    # What is left of that where the phase matrices are given.
    asymmetry_left: float = 0.2
    # Part of a transposed line is not transposed: a third of it has a third of the asymmetry.
    part_transposed: float = 0.7
    # Capacitance follows height and spacing, and in zero sequence the ground's profile too.
    b1: float = 0.04
    b0: float = 0.08
    mutual_b_asymmetry: float = 0.05
    self_b_asymmetry: float = 0.03
    # Corona and leakage take next to nothing in fair weather, and a tenth of the charging in rain or frost.
    shunt_loss: float = 0.08
    # A station's own supply inside the CTs, and what CTs sized for faults get wrong of a light load.
    least_loss_a: float = 3.0
    # Reactors and capacitors are built to a few percent.
    lump: float = 0.02
    # A reactor that is not listed may cancel any of the charging; most cancel about half.
    unlisted_reactor: float = 0.25
    # The prefault shows how much an unlisted shunt draws, but not at which end.
    shunt_position: float = 0.5
    # An earthed transformer at a tap, over its load's admittance: 10% reactance, at two thirds of its rating.
    earthed_tap: float = 15.0
    # The mutual impedance has the earth's share in it. Its angle is better known than its size.
    coupling: complex = 0.15 + 0.045j
    # An unrecorded parallel circuit's residual runs either way, with up to two thirds of this circuit's.
    unrecorded_coupling: complex = 0.35 + 0.08j


@dataclass(frozen=True)
class FaultPriors:
    # An arc is resistive. Current that leaves by the shield wires meets a ladder of spans and footings, at
    # some tens of degrees, but that path is seldom more than an ohm or two.
    arc_angle_rad: float = radians(1.0)
    footing_reactance: float = 0.25
    footing_reactance_ohm: float = 0.18
    # Arcs to different phases differ in length, and a phase that joins later may have quite another path.
    unequal_paths: float = 0.15
    # A tree or a polluted insulator conducts nearly in phase with the voltage.
    leak_angle_rad: float = 0.1
    # Records sent in for a line are mostly of its own faults, and the others are spread thinly beyond it.
    beyond_density: float = 0.15
    # Fault indicators miss, or trip falsely, a few times in a hundred.
    indicator_failure: float = 0.02


@dataclass(frozen=True)
class SourcePriors:
    # A grid behind a bus is lines and transformers: X/R from 4 to 30. Earth return lowers it in Z0.
    angle_rad: float = radians(83)
    angle_spread_rad: float = radians(3.5)
    zero_angle_rad: float = radians(80)
    zero_angle_spread_rad: float = radians(5)
    # Source impedance over the line's, with its probability. It spans a stiff bus to next to no source.
    ratios: tuple[tuple[float, float], ...] = (
        (0.06, 0.12), (0.2, 0.28), (0.6, 0.3), (1.8, 0.2), (6.0, 0.07), (40.0, 0.03)
    )  # fmt: skip
    size: float = 0.4
    # Earthed transformers keep a bus's Z0 near its Z1, though lines alone would treble it.
    zero_over_positive: float = 1.3
    zero_size: float = 0.7
    # A listed source comes from a study of one operating state.
    listed_size: float = 0.2
    listed_angle_rad: float = radians(1.5)
    # An unrecorded side is modelled as balanced, and its unbalance puts a little current in every phase.
    asymmetry: float = 0.01
    # With no prefault, the far source's positive-sequence current is only known to be like the near one's.
    # In a three-phase fault both lag their voltages alike.
    infeed: float = 1.5
    balanced_infeed_angle_rad: float = 0.25
    # An inverter gives no negative sequence, and about its rated current at any angle. Its transformer gives
    # zero sequence: Z0 over the line's Z1, with the probability that an unlisted source is such a plant.
    inverter_ratios: tuple[tuple[float, float], ...] = ((0.3, 0.015), (1.2, 0.025))
    transformer_reactance_pu: float = 0.15
    # An end's share of a ground fault's negative-sequence current, over its share of the zero-sequence.
    aerial_share: float = 0.55
    # A relay's own Z2 of its source is measured in this fault, through its CTs and VTs.
    measured_size: float = 0.02
    # A dead line is energised from one end, and the other closes once it holds. VTs that were live before an
    # idle line faulted are either on the bus, or on a line that the far end was feeding.
    far_end_open_if_dead: float = 0.9
    far_end_open_if_idle: float = 0.5


@dataclass(frozen=True)
class LoadPriors:
    # Negative- and zero-sequence voltage of a bus before a fault. Planning limits are 1 to 2%, and
    # single-phase loads take a feeder's bus nearer to them.
    bus_unbalance: float = 0.004
    feeder_bus_unbalance: float = 0.016
    current_unbalance: float = 0.1
    # A light load, as a share of the current that nominal voltage would drive through the line's impedance.
    least_load: float = 0.02
    # A load that nothing recorded is about a line's natural one: the voltage over some 400 ohm.
    usual_load_s: float = 1 / 400
    # A feeder's load leaves on the way, so this share of it, give or take as much, never nears the fault.
    tapped_share: float = 0.25
    # Load falls with the voltage, roughly as an impedance would, and may or may not be earthed: its
    # admittance to a change in positive and zero sequence, over that before the fault.
    feeder_admittance: tuple[float, float] = (0.8, 0.3)
    feeder_admittance_spread: tuple[float, float] = (0.3, 0.5)
