"""Shorten an hourly case to a few real days, or to chronological segments."""

from .reduce import Reduced, check_counts, reduce_case

__all__ = ["Reduced", "check_counts", "reduce_case"]
