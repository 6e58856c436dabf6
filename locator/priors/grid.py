"""What is usual of a grid around a fault."""

from dataclasses import dataclass
from math import radians


@dataclass(frozen=True)
class GridPriors:
    # Before the fault, a branch carries about its natural load, and a bus is held near the others' level.
    natural_load_ohm: float = 300.0
    least_load_a: float = 300.0
    bus_voltage: float = 0.025
    # Of a prefault current, what the line's constants and unlisted load leave unexplained.
    load_flow: float = 0.04
    # Neighbouring buses share most of their unbalance. This much of each phase's voltage is a bus's own.
    own_unbalance: float = 0.0012
    # Inception alone times a record to about a sample.
    inception_rad: float = 0.3
    # The frequency by which the prefault is carried on into the fault window.
    frequency_hz: float = 0.002
    # Each record has a filter of its own, and its window is a little off the others' while the arc moves.
    window: float = 0.002
    # A station's source in today's state, against the study's. Z0 follows Z1, but not wholly.
    source_size: float = 0.14
    source_zero_size: float = 0.1
    source_angle_rad: float = radians(2)
    # A bus with no listed source may still feed load, up to about a third of a line's natural load.
    unlisted_load_ohm: float = 1000.0
    # A transformer's listed reactance is that of one tap.
    transformer: float = 0.05
    # Circuits on one tower are also coupled in the other sequences, by this share of their Z0m.
    cross_coupling: float = 0.02
    # A varistor or gap takes any share of a series capacitor's reactance, in each phase by itself.
    capacitor: float = 0.5
    # A short-circuit study gives a feeder's fault current to about this, besides its source's error.
    study_current: float = 0.04

    # Faults are spread evenly over the lines. A bus has as many as this much line: about one in ten.
    bus_km: float = 8.0
    # Faults in the unlisted network behind a station are common, but seldom start the grid's recorders.
    behind_station_km: float = 2.0
    # The mean reactance between a bus's VTs and its fault: bars, risers and the earth mat. Then that to a
    # fault behind the station, which is seen through lines and transformers.
    bus_ohm: float = 0.5
    behind_station_ohm: float = 30.0
    # Each fault resistance is drawn from an exponential, of one of these means: (probability, ohms).
    # An arc is an ohm or two. Footings add some tens, and trees hundreds.
    ground_resistance: tuple[tuple[float, float], ...] = ((0.55, 5.0), (0.4, 25.0), (0.05, 150.0))
    phase_resistance: tuple[tuple[float, float], ...] = ((0.85, 1.5), (0.15, 8.0))
    # The current that leaves by a path outside the fault's type, as a share of the fault's.
    stray_path: float = 0.004
    # A breaker opens for another line's fault, or is not seen to open for its own.
    overtrip: float = 0.03
    no_trip_seen: float = 0.15
    # The chance that all errors are so many times their usual size: (probability, factor).
    roughness: tuple[tuple[float, float], ...] = (
        (0.8, 1.0), (0.15, 1.5), (0.04, 2.5), (0.008, 5.0), (0.002, 12.0)
    )  # fmt: skip

    # Natural logs of the odds against the grid file and the records being right, for each part.
    # A line is out for a week or two a year. The drop that stops its current is known to this share.
    outage: float = -3.3
    outage_spread: float = 0.25
    # A station's generators are often not as they were studied: (log odds, change in admittance, spread).
    source_changes: tuple[tuple[float, float, float], ...] = ((-3.0, -0.7, 0.2), (-3.5, 1.5, 0.7))
    # One that is not listed, or an inverter, which gives no negative sequence.
    odd_source: float = -4.5
    # Where the grid lists none, a source may be this many times as strong as the likeliest.
    assumed_source: float = 4.0
    wrong_record: float = -4.0
    # Protection-class instruments, and lines that were rebuilt, have some times the usual errors.
    rough_record: float = -2.0
    rough_line: float = -3.0
    rough_factor: float = 3.0
