"""What incidents tell the apps above them. It is sent inside the transaction that made the change."""

from django.dispatch import Signal

# Argument: `incident_id`. Its analysis has ended, with an answer or a failure, and its events are locked.
incident_settled = Signal()
