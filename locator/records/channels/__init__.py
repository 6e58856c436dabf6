"""Finding a circuit's three currents and three voltages among a record's channels."""
