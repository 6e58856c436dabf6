"""How often a recorder is miswired, or a line's data lack something."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MistakePriors:
    """Natural logs of the odds against sound data. A slip is taken to affect one recorder in a hundred."""

    # One CT reversed, or the star point at the wrong end of all three. Two reversed takes two slips.
    reversed_ct: float = -4.5
    two_reversed_cts: float = -6.5
    reversed_vt: float = -6.0
    # The primary phasing is misread more often than one set of secondary leads is crossed.
    swapped_phases: float = -5.0
    swapped_currents: float = -5.5
    swapped_voltages: float = -6.0
    # Rolling all three round takes two slips, where swapping two takes one.
    rolled: float = -1.5
    # CTs have taps and VTs seldom do. Taps and settings are made three at a time.
    ct_ratio: float = -4.5
    vt_ratio: float = -5.5
    one_channel_ratio: float = -8.0
    # Reactors and tapped loads are often left off a line's data; a tapped generator seldom is.
    unlisted_reactor: float = -3.0
    unlisted_load: float = -4.5
    unlisted_generator: float = -7.0
    # A leak is taken to precede one flashover in twenty.
    leak: float = -3.0
    # An odd prefault with no known cause is rare, but never impossible.
    unexplained_prefault: float = -10.0
