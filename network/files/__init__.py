"""Reading and writing cases, plans and TOML files."""

from .folders import check_free, new_folder, write_atomically
from .spreadsheet_text import protect, restore
from .toml_files import read_toml

__all__ = ["check_free", "new_folder", "protect", "read_toml", "restore", "write_atomically"]
