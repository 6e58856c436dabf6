"""What the network tells the apps above it. Each is sent inside the transaction that made the change."""

from django.dispatch import Signal

# Arguments: `line`, `user`, and `affects_analysis`: false where only the name, towers or switches changed.
line_changed = Signal()

# Arguments: `line`, `user`.
line_created = Signal()

# Arguments: `recorder`, `user`. Its time zone changed.
recorder_changed = Signal()
