"""Fault location from the arrival times of travelling waves."""

from locator.waves.analysis import Waves, add_waves
from locator.waves.calibration import with_cable_delays, with_travel_time
from locator.waves.channels import is_wave_record
from locator.waves.travel import sampling_limit_m

__all__ = [
    "Waves",
    "add_waves",
    "is_wave_record",
    "sampling_limit_m",
    "with_cable_delays",
    "with_travel_time",
]
