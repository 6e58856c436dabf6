def sentence(cause: str) -> str:
    """A problem's cause as a form shows it, under its field."""
    cause = cause.strip()
    if cause.startswith(("is ", "has ", "lies ", "gives ")):
        cause = f"this {cause}"
    return f"{cause[:1].upper()}{cause[1:]}."
