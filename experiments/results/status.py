"""How a job stands or has ended. Results and files hold the plain words."""

from enum import StrEnum


class Status(StrEnum):
    # A market
    RUNNING = "running"
    CONVERGED = "converged"
    CYCLE = "cycle"
    MAX_TICKS = "max_ticks"
    SEARCH_FAILED = "search_failed"
    # A given plan
    SECURE = "secure"
    INSECURE = "insecure"
    # The planner
    OPTIMAL = "optimal"
    WITHIN_GAP = "within_gap"
    # Any job
    INFEASIBLE = "infeasible"
    INTERRUPTED = "interrupted"
    TIME_LIMIT = "time_limit"
    FAILED = "failed"
    CRASHED = "crashed"  # only a sweep outlives that


CUT_SHORT = (Status.INTERRUPTED, Status.TIME_LIMIT, Status.FAILED)  # by something other than the job's own rules
RAN_ITS_COURSE = (Status.CONVERGED, Status.CYCLE, Status.MAX_TICKS)  # a market, each of whose ticks was secure
SEARCH_IN_VAIN = (Status.INFEASIBLE, Status.SEARCH_FAILED)  # a market, in a tick that found no secure plan
WITHOUT_SECURE_PLAN = (*SEARCH_IN_VAIN, Status.INSECURE)
BROKEN = (Status.FAILED, Status.CRASHED, Status.TIME_LIMIT)  # a sweep's run, which then has a reason and no figures
