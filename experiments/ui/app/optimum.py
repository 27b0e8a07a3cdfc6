"""The central optimum, found in the background.

The planner gets a process of its own. HiGHS's thread pool is shared by a whole process, and a thread cannot be stopped.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ....network import Case
from ....network.deadline import PLANNER_SECONDS
from ...identity import planner_settings
from ...results.result import Result
from ...results.status import Status
from ...settings import Settings
from ...sweeps.execution.job import Job
from ...sweeps.execution.supervisor import Abandoned, Supervisor
from ...sweeps.store import Record
from .errors import described


@dataclass(frozen=True)
class Question:
    """All that the optimum depends on."""

    case: Case
    settings: dict[str, Any]

    @classmethod
    def of(cls, case: Case, settings: Settings) -> "Question":
        return cls(case, planner_settings(settings))


Answers = tuple[tuple[Question, Result], ...]  # the planner's results, without their tables


def answer_to(question: Question, answers: Answers) -> Result | None:
    return next((best for asked, best in answers if asked == question), None)


def seek(question: Question, on_answer: Callable[[Result], None]) -> Callable[[], None]:
    """Start the planner, and return how to stop it. Its process also ends with this one."""
    stopped = threading.Event()

    def work() -> None:
        settings, supervisor = Settings.of(question.settings), Supervisor()
        try:
            job = Job("optimum", "plan", question.case, settings, PLANNER_SECONDS)
            record: Record = supervisor.perform(job.packed(), stopped.is_set)
        except Abandoned:
            return
        except Exception as error:
            record = {"reason": described(error)}
        finally:
            supervisor.stop()
        summary: dict[str, Any] = {"command": "plan", "ticks": 0, "settings": settings.as_json()}
        summary["closures"] = record.get("closures", {})
        if "figures" in record:
            summary |= {"status": record["status"], "plan": record["plan"], **record["figures"]}
        else:
            summary |= {"status": Status.FAILED.value, "plan": {}, "error": record["reason"]}
            summary |= dict.fromkeys(("social_cost", "bound", "carbon_tax"))
        on_answer(Result(question.case, summary, {}))

    threading.Thread(target=work, daemon=True).start()
    return stopped.set
