"""What the network tells the apps above it. Each is sent inside the transaction that made the change."""

from django.dispatch import Signal

# Arguments: `line`, `user`, and `affects_analysis`: false where only the name, towers or switches changed.
# An edit of the line file also brings `before`, the file as it was, and `renames`, old to new node names.
line_changed = Signal()

# Arguments: `line`, `user`.
line_created = Signal()

# Arguments: `user`, and `stations`: the ids of those whose source, ties, transformers, lines or lines'
# couplings changed. An edit of one line sends `line_changed` instead.
grid_changed = Signal()

# Arguments: `recorder`, `user`. Its time zone changed.
recorder_changed = Signal()
