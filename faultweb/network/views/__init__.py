"""The pages for lines, what stands on them, and their recorders."""
