"""Loading an archive of records and past findings, and acting on many events at once."""
