"""What events tell the apps above them. Each is sent inside the transaction that made the change."""

from django.dispatch import Signal

# Argument: `event`. It was made, or its records, state or answer changed.
event_changed = Signal()

# Arguments: `event`, its new `analysis`, and the `previous` one or None.
# `former_line` is the line file that a closed event had kept until this analysis, or None.
analysis_finished = Signal()

# Arguments: `source` and `target`. The source has lost its records, and is hidden from now on.
# `is_move` says that the target is only the new home of the source's one record.
events_merged = Signal()

# Arguments: `line`, its `model` in the library, and a `terminal`'s name. Asks for that relay's settings
# and the points of its outside study, as a pair.
relay_wanted = Signal()

# Asks for a `locator.Learnt`. Arguments: the `event` that it is to help, or else the `id` of a stored one.
learnt_wanted = Signal()

# Arguments: the example's `folder`, and its new `line`, whose records have been taken in.
example_loaded = Signal()
