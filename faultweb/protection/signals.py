"""What the verdicts tell the apps above them, inside the transaction that made the change."""

from django.dispatch import Signal

# Argument: `event`. A verdict changed with no new analysis: by its incident, new limits or an engineer.
verdicts_changed = Signal()
