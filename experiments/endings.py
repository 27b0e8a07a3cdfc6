"""The exceptions with which a job that cannot finish hands over what it has."""

from ..network.errors import SolverError
from .results.result import Result


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped `run` or `plan`. `result` holds the finished ticks, or the best plan and its bound."""

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


class Failed(SolverError):
    """The solver failed, or the memory ran out. `result` holds what had been found by then."""

    def __init__(self, message: str, result: Result) -> None:
        super().__init__(message, result)
        self.result = result

    def __str__(self) -> str:
        return self.args[0]
