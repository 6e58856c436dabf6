"""Plotly figures as plain dictionaries, which static/js/plots.js themes and draws."""
