"""Turn a bare grid into a planning study with made-up growth, owners and candidates."""

from .study import make_study

__all__ = ["make_study"]
