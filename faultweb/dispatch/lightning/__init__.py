"""Lightning strikes: reading them, keeping them, and matching them to events."""
