"""A record by itself: its channels, its files, and the choice of its circuit."""
