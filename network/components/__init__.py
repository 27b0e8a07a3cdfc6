"""The kinds of asset, one to a file. Importing a kind's file here is all that the rest of the code needs."""

from .component import AssetData, Component
from .fleet import Fleet, declared
from .generator import UnitData, Units
from .line import LineData, Lines

__all__ = ["AssetData", "Component", "Fleet", "LineData", "Lines", "UnitData", "Units", "declared"]
