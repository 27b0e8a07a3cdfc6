"""Read other tools' grids as cases."""

from .formats import read_grid
from .imported import Imported

__all__ = ["Imported", "read_grid"]
