"""The few days that a report draws, out of the hundreds that a case may have."""

import numpy as np

from ...plots.dispatch import peak_day
from ...results.days import days_in
from ...results.operation import Operation
from ...results.result import Result
from ...results.snapshot import chosen_future


def telling_days(result: Result) -> dict[str, tuple[int, int]]:
    """Return title → (year, number of the day), in the likeliest future. The last year's peak comes first."""
    case, operation, future = result.case, Operation.of(result), chosen_future(result, None)
    first, last = case.years[0], case.years[-1]
    days = days_in(case, last)
    periods = [operation.periods(last, day.subperiods, future) for day in days]
    found = {(last, peak_day(result, days, future)): ["peak load"]}
    hourly = {
        "highest prices": operation.price,
        "lowest prices": -operation.price,
        "most use of storage": operation.total("storage", "discharge_mw"),
    }
    for reason, values in hourly.items():
        means = [np.average(values[own], weights=day.durations) for day, own in zip(days, periods, strict=True)]
        if np.ptp(means) > 1e-6:
            found.setdefault((last, 1 + int(np.argmax(means))), []).append(reason)
    found.setdefault((first, peak_day(result, days_in(case, first), future)), ["peak load"])
    return {f"Year {year}: {', '.join(reasons)}": (year, day) for (year, day), reasons in found.items()}
