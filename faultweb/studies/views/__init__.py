"""The pages of the studies, one to a file."""
