"""Pages: the lists, uploading, the inbox, typed phasors, and the records of an event."""
