"""The page of a sweep that `compare` made: the market designs side by side."""

from .answer import findings
from .page import fill
from .tables import score_table

__all__ = ["fill", "findings", "score_table"]
