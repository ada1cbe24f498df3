"""The one error that a study raises for input it cannot use."""


class StudyError(ValueError):
    """The message names the cause and the cure; `field` is the request field at fault."""

    def __init__(self, code: str, message: str, field: str | None = None) -> None:
        super().__init__(code, message, field)
        self.code, self.message, self.field = code, message, field

    def __str__(self) -> str:
        return self.message
