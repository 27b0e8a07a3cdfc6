"""The error that the parts of the reader raise."""


class ScriptError(Exception):
    """Text that cannot be read. Whoever knows the line fills it in."""

    def __init__(self, cause: str, line: int | None = None) -> None:
        super().__init__(cause)
        self.line = line
