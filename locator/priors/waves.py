"""The errors of travelling-wave timing."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WavePriors:
    """Each size is one standard deviation, as a share unless its name gives a unit. A `chance` is 0 to 1."""

    # A substation clock is within a microsecond of UTC.
    clock_s: float = 0.25e-6
    # CT cables are some 50 to 300 m long, and a wave runs along them at 0.7 of the speed of light.
    unknown_cable_s: float = 0.3e-6
    # The two aerial modes differ in speed by some tenths of a percent, and a reflection mixes them.
    mode_spread: float = 0.0025

    # A travel time is measured to a sample or two in some hundreds. Insulation is made to about 2% in εr.
    measured_speed: float = 0.001
    permittivity_speed: float = 0.01
    # Overhead, a front runs between the speed of light and that which L and C give, about 2% less.
    constants_speed: float = 0.007
    default_speed: float = 0.01
    # Cable insulation has a relative permittivity of 2.3 (XLPE) to 3.8 (oil and paper).
    cable_speed: float = 0.12
    # Sag and the terrain make the conductor longer than the route, and by a different share in each span.
    # Where nobody has measured the line, its listed distances may also be a planner's.
    measured_route: float = 0.001
    listed_route: float = 0.004

    # A clock is wrong, or a front belongs to another wave, although the times fit the line.
    wrong_clock_chance: float = 0.005
    # The same, where a record does not say whether its clock was locked.
    unstated_clock_chance: float = 0.02
    # All the waves mislead: they are lightning's or a breaker's, and not the fault's.
    wrong_wave_chance: float = 0.005
    # A CT is reversed, or a terminal with only a transformer or an open breaker reflects the other way up.
    wrong_polarity_chance: float = 0.05
    # How often each reflection is among those found. A bolted fault between phases lets nothing through.
    fault_reflection_chance: float = 0.92
    far_reflection_chance: float = 0.6
    later_reflection_chance: float = 0.4
    # Beside waves, the impedance answer may miss by several intervals, or be anywhere if its data are wrong.
    impedance_miss_chance: float = 0.08
    impedance_wrong_chance: float = 0.02
    # From one end, infeed can move a fault at the far bus by this share of the line, either way.
    overreach: float = 0.15
