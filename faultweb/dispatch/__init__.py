"""The dispatcher's desk: the board, working events, findings, lightning and telling people."""
