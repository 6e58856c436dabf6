"""Former names, until the estimator has taken the new ones."""

from locator.signals.usability import has_signal, is_usable, why_unusable

flaw_of, is_whole, shows_a_wave = why_unusable, is_usable, has_signal
