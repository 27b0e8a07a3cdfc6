"""What a plan builds and closes, and how that differs from the tick before, in words."""

from ....network.case import Asset
from ...results.modules import by_row, entries, entries_in_words
from ...results.result import Result
from .moment import Moment


def rows_in(result: Result, *plans: dict[str, int]) -> dict[str, list[Asset]]:
    """Return the name of each row → its modules that any of these plans names, in the plans' order."""
    assets = {asset.name: asset for asset in result.case.assets}
    return by_row(assets[name] for name in dict.fromkeys(name for plan in plans for name in plan))


def in_turn(result: Result, years: dict[str, int]) -> list[str]:
    """Tell builds and closures, given as name → the year of each."""
    told = []
    for name, own in rows_in(result, years).items():
        when, name = entries_in_words(own, years), name if own[0].is_candidate else f"closing {name}"
        told.append(f"{name} ({when})" if own[0].module_of else f"{name} in {when}")
    return told


def committed(result: Result) -> dict[str, int]:
    """Return name → the meeting that committed to building or closing it."""
    return dict(zip(result.commitments["name"], result.commitments["meeting"].tolist(), strict=True))


def proposal(moment: Moment) -> list[str]:
    """Tell what the firms propose, beyond what is committed."""
    standing, settled = moment.standing, committed(moment.result)
    decided = standing.plan | standing.closures
    return in_turn(standing, {name: year for name, year in decided.items() if name not in settled})


def closing(modules: list[Asset], closures: dict[str, int]) -> str:
    """Return "closes in year 3", or for modules "closes 2 in 2030"; "" if all stay open."""
    when = entries_in_words(modules, closures)
    return when and f"closes {'' if modules[0].module_of else 'in '}{when}"


def plan_changes(moment: Moment) -> dict[str, str]:
    """Return the name of a row → how its entry or its closure differs from that in the tick before."""
    now, before = moment.standing.plan | moment.standing.closures, moment.plan_before | moment.closures_before
    changes = {}
    for name, own in rows_in(moment.result, now, before).items():
        if entries(own, now) == entries(own, before):
            continue
        new, old = entries_in_words(own, now), entries_in_words(own, before)
        if old and new:
            changes[name] = f"{old if own[0].is_candidate else closing(own, before)} → {new.removeprefix('year ')}"
        elif not own[0].is_candidate:
            changes[name] = closing(own, now) or f"no longer {closing(own, before)}"
        elif new:
            changes[name] = f"new: {new}" if own[0].module_of else f"new in {new}"
        else:
            changes[name] = f"dropped; was {old}"
    return changes
