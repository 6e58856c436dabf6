"""The REST routes for lines, what stands on them, and their recorders."""
