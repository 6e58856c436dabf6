"""Fault location from the arrival times of travelling waves."""

from locator.waves.analysis import Waves, add_waves
from locator.waves.calibration import with_cable_delays, with_travel_time
from locator.waves.channels import is_wave_record
from locator.waves.ends import check_picks
from locator.waves.lattice import first_arrivals_us, lattice, routes_through
from locator.waves.travel import sampling_limit_m, travel_s

__all__ = [
    "Waves",
    "add_waves",
    "check_picks",
    "first_arrivals_us",
    "is_wave_record",
    "lattice",
    "routes_through",
    "sampling_limit_m",
    "travel_s",
    "with_cable_delays",
    "with_travel_time",
]
