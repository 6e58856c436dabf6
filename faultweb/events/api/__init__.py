"""REST routes for records, events, analyses and the inbox."""
