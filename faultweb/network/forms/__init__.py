"""The forms of the network pages."""
