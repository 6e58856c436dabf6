"""The event page, its tabs and actions, the comparison of two analyses, and the report."""
