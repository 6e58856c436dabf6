"""Settings of the interpreter for a process that runs for long."""

import gc

# Python's default of 700 has it search for cycles dozens of times in each request or analysis.
OBJECTS_BETWEEN_COLLECTIONS = 20_000


def collect_less_often() -> None:
    """Call it once the code is loaded, which no later collection then goes through."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
