"""Keeps what each line has learnt from its past, and shows what that is worth."""
