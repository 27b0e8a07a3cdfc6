"""The existing assets that may close, and what is decided for them and for the candidates in each year."""

from collections.abc import Iterable, Mapping

from ...network.case import Asset
from .modules import by_row
from .result import Result


def closable(result: Result) -> list[Asset]:
    """The result's case is as it was read, so only its tables tell which assets had the choice."""
    names = {*result.incumbents["name"], *result.capacity_signals["name"].unique(), *result.closures}
    return [asset for asset in result.case.assets if asset.name in names and not asset.is_candidate]


def by_year(assets: Iterable[Asset], decided: Mapping[str, int]) -> dict[int, list[list[Asset]]]:
    """Return year → the modules of each row that enter then under a plan, or close under closures. Earliest first."""
    chosen = [asset for asset in assets if asset.name in decided]
    return {
        year: list(by_row(asset for asset in chosen if decided[asset.name] == year).values())
        for year in sorted(set(decided.values()))
    }
