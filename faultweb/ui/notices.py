"""Which of the locator's notices call for attention."""

# These only explain. Any other code, known or not, is shown as a warning.
INFORMATIVE = {
    *("external", "no_fault", "evolving", "leak", "series_capacitor"),
    *("wave_phases", "wave_clock_offset", "wave_clocks_differ", "wave_passed_through"),
    *("wave_no_channels", "wave_no_front", "wave_no_reflection", "wave_rate_too_slow"),
}
