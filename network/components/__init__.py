"""The kinds of asset, one to a file. Importing a kind's file here is all that the rest of the code needs."""

from .component import AssetData, Component
from .demand import Demands
from .fleet import Fleet, declared
from .generator import UnitData, Units
from .line import LineData, Lines
from .link import Links
from .storage import Stores

__all__ = [
    "AssetData",
    "Component",
    "Demands",
    "Fleet",
    "LineData",
    "Lines",
    "Links",
    "Stores",
    "UnitData",
    "Units",
    "declared",
]
