"""Carbon prices, caps, clean shares and reserve requirements."""

from collections.abc import Iterator

from ..case import Case
from ..files.places import Places
from .names import unknown_names


def faults(case: Case, places: Places) -> Iterator[str]:
    advice = "A zone is named by its buses; leave this blank for the whole system."
    yield from unknown_names(places, "policy", "zone", "zone", (bus.zone for bus in case.buses), advice)


def doubts(case: Case, places: Places) -> Iterator[str]:
    yield from _carbon_doubts(case, places)
    yield from _reserve_doubts(case, places)


def _carbon_doubts(case: Case, places: Places) -> Iterator[str]:
    emitting = _zones_with(case, "co2_t_per_mwh")
    for index, row in enumerate(case.policy):
        stated = {
            "carbon_price": row.carbon_price,
            "carbon_cap_t": row.carbon_cap_t is not None,
            "clean_share": row.clean_share,
        }
        for column in (column for column in stated if stated[column] and row.zone not in emitting):
            where = f" in zone {row.zone!r}" if row.zone else ""
            yield f"{places.at('policy', index, column)}: it has no effect, since no unit{where} has a co2_t_per_mwh."
            return


def _reserve_doubts(case: Case, places: Places) -> Iterator[str]:
    holding = _zones_with(case, "reserve_mw")
    for index, row in enumerate(case.policy):
        if row.reserve_mw and row.zone not in holding:
            where = f" in zone {row.zone!r}" if row.zone else ""
            yield f"{places.at('policy', index, 'reserve_mw')}: it cannot be met: no unit{where} has a reserve_mw."
            return


def _zones_with(case: Case, column: str) -> set[str]:
    """Return the zones in which some unit has a figure in this column. The whole system is the blank one."""
    zones = {bus.name: bus.zone for bus in case.buses}
    return {zone for unit in case.generators if getattr(unit, column) for zone in ("", zones[unit.bus])}
