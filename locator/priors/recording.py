"""The errors between the primary conductors and a phasor."""

from dataclasses import dataclass
from math import radians


@dataclass(frozen=True)
class InstrumentPriors:
    # Class 1 allows 1% and 40 minutes; a limit is taken as two deviations.
    vt_ratio: float = 0.005
    vt_angle_rad: float = radians(0.33)
    # Class 5P allows 1% and 60 minutes at rated current, and a fault is far from rated.
    ct_ratio: float = 0.007
    ct_angle_rad: float = radians(0.5)
    # A CT's error at load is not its error in the fault, since the core works at another flux.
    ct_load_shift: float = 0.003
    # The prefault sets the clock angle afresh, so this need only be wide.
    clock_rad: float = 0.2
    # A wrong ratio is first found from the load, which gives it only roughly.
    fitted_ratio: float = 0.2


@dataclass(frozen=True)
class PhasorPriors:
    # What the fit's residual can't show: the slow tails of a CCVT and of the offset. They are shares of the
    # phasor, of its change, and of the largest change in any phase.
    size_floor: float = 0.0003
    change_floor: float = 0.001
    crosstalk_floor: float = 0.0005
    # One step of a 16-bit converter, which keeps the sums well posed where a channel reads exactly nothing.
    resolution: float = 2e-5
    # Of the rows' scatter about the window's phasor, a little is each channel's own. More is a change in the
    # fault itself, which moves every channel together.
    own_scatter: float = 0.15
    shared_scatter: float = 0.5
    # A CCVT takes about a cycle to follow a collapse of voltage, and the fit removes most of that, not all.
    ccvt_transient: float = 0.04
    ccvt_decay_cycles: float = 0.5
    # Typed phasors don't say when they were taken. The steadiest rows of a report are about this far in.
    typed_after_cycles: float = 2.0
    # The offset and the sine grow alike in a short window. This is for each cycle that it falls short.
    short_window: float = 0.08
    # A relay's cosine filter lets some of the decaying offset through, so its phasor counts for less.
    filtered_weight: float = 0.4
    # Of the difference between two recorders at one terminal, the part that stays in their mean.
    recorder_scatter: float = 0.3
