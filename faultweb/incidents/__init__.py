"""One incident for one disturbance, however many lines recorded it."""
