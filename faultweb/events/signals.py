"""What events tell the apps above them. Each is sent inside the transaction that made the change."""

from django.dispatch import Signal

# Argument: `event`. It was made, or its records, state or answer changed.
event_changed = Signal()

# Arguments: `event`, its new `analysis`, and the `previous` one or None.
analysis_finished = Signal()

# Arguments: `source` and `target`. The source has lost its records, and is hidden from now on.
events_merged = Signal()
