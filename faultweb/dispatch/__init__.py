"""What dispatchers use: the board, working events, findings, lightning and telling people."""
