"""The one answer: a likelihood along the line from all the evidence, and checks on the data."""
