"""From a file's arrival to an event with its answer."""
