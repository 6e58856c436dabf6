"""The waveform viewer, for a record, an event or an incident."""
