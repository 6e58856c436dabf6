"""One file a check on the data: wiring, the prefault, the direction of the fault, missing constants."""
