"""Carbon prices, caps and clean shares."""

from collections.abc import Iterator

from ..case import Case
from ..files.places import Places
from .names import unknown_names


def faults(case: Case, places: Places) -> Iterator[str]:
    advice = "A zone is named by its buses; leave this blank for the whole system."
    yield from unknown_names(places, "policy", "zone", "zone", (bus.zone for bus in case.buses), advice)


def doubts(case: Case, places: Places) -> Iterator[str]:
    zones = {bus.name: bus.zone for bus in case.buses}
    emitting = {zone for unit in case.generators if unit.co2_t_per_mwh for zone in ("", zones[unit.bus])}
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
