"""Read other tools' grids as cases."""

from .formats import read_grid
from .imported import Imported, Rank

__all__ = ["Imported", "Rank", "read_grid"]
