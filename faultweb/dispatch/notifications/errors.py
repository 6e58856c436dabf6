class DeliveryError(Exception):
    """A message did not get through. It is `final` when trying again can't help."""

    def __init__(self, cause: str, *, final: bool = False) -> None:
        super().__init__(cause)
        self.final = final
