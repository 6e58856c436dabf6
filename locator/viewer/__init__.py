"""Records side by side on one time axis: their curves, what a cursor reads, and one file of them all."""

from locator.viewer.alignment import BASES, Placed, align, windows_of
from locator.viewer.curves import Curve, Lane, Switching
from locator.viewer.export import aligned_record
from locator.viewer.line_lanes import line_lanes
from locator.viewer.spectrum import Spectrum, spectra_at
from locator.viewer.track import Track

__all__ = [
    "BASES",
    "Curve",
    "Lane",
    "Placed",
    "Spectrum",
    "Switching",
    "Track",
    "align",
    "aligned_record",
    "line_lanes",
    "spectra_at",
    "windows_of",
]
