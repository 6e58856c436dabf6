"""Former names, until the estimator has taken the new ones."""

from locator.signals.fault_type import type_at_terminal
from locator.signals.summary import recorded_fault_type

type_of_change, type_seen = type_at_terminal, recorded_fault_type
