"""A reader for the small part of MATLAB that case files use. It computes values and can do nothing else."""

from .matrices import MAX_ELEMENTS
from .script import Script, read_script

__all__ = ["MAX_ELEMENTS", "Script", "read_script"]
