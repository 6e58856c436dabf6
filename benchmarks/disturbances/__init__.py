"""Events that are no plain short circuit, stepped in time from a seed, and what the locator makes of them."""
