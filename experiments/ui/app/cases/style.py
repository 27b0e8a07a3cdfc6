"""The style sheet of the uploader and the editor."""

from pathlib import Path

STYLE = Path(__file__).with_name("editor.css").read_text(encoding="utf-8")
