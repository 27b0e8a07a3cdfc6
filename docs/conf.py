"""The Sphinx settings for `make docs`.

The source folder is the repository's root, so a relative link works both on the site and on GitHub. The pages are plain
Markdown. What only Sphinx understands, the navigation and the API reference, is added to them here as they are read.
"""

import inspect
import re
import shutil
from functools import partial
from pathlib import Path
from typing import Any

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.util.inspect import stringify_signature

project = html_title = "gridmarket"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs", "docs/*.md"]
myst_heading_anchors = 4
smartquotes = False  # they would turn the -- of a flag into a dash

default_role = "literal"  # docstrings mark code as Markdown does
add_module_names = False
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_default_options = {"members": True, "undoc-members": True, "exclude-members": "model_config,Rules"}
maximum_signature_line_length = 100
python_use_unqualified_type_names = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"  # it uses the reader's own fonts, and loads nothing from the network
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False


def navigation(readme: str) -> str:
    """Return a group of the sidebar for each `###` heading under the README's "Docs", with the pages that it links."""
    groups = re.split(r"^### ", readme.partition("\n## Docs\n")[2].partition("\n## ")[0], flags=re.MULTILINE)[1:]
    trees = []
    for group in groups:
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", group))
        trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {group.splitlines()[0]}\n\n{pages}\n```\n")
    return "".join(trees)


def with_reference(page: str) -> str:
    """Add the public names of each module that has a heading on the page, at the end of its section."""

    def section(match: re.Match[str]) -> str:
        return f"{match[0]}\n```{{eval-rst}}\n.. automodule:: {match[1]}\n```\n\n"

    return re.sub(r"^## (gridmarket[\w.]+)\n.*?(?=^## |\Z)", section, page, flags=re.MULTILINE | re.DOTALL)


def complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += navigation(source[0])
    elif name == "docs/api":
        source[0] = with_reference(source[0])


def tidy_docstring(app: Sphinx, kind: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    short = name.rpartition(".")[2]
    is_signature = bool(lines) and lines[0].startswith(f"{short}(")  # what a dataclass has in place of a docstring
    is_key_or_table = kind == "attribute" and ".Result." in name  # each would repeat the docstring of its descriptor
    if kind == "module" or is_signature or is_key_or_table:  # the page introduces each module itself
        lines.clear()
    if short in ("Genco", "Transco"):  # they inherit the methods that users override
        lines += ["", ".. automethod:: operating_margins", "", ".. automethod:: propose", ""]


def tidy_signature(
    app: Sphinx, kind: str, name: str, thing: Any, options: Any, signature: str | None, returns: str | None
) -> tuple[str, None] | None:
    if kind != "class" or not signature:
        return None
    if signature.startswith("(*args"):  # that of Mesa's __new__, which hides the model's own
        return stringify_signature(inspect.signature(partial(thing.__init__, None)), unqualified_typehints=True), None
    if name.endswith(".Settings") or "ndarray" in signature:  # too long to read; the fields are listed apart
        return "", None
    return None


def skip_repeats(app: Sphinx, kind: str, name: str, thing: Any, skip: bool, options: Any) -> bool | None:
    """Two modules offer InputError, and Sphinx can describe a class only once."""
    return True if name == "InputError" and app.env.temp_data["autodoc:module"] != "gridmarket.network" else None


def add_front_page(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.connect("source-read", complete_page)
    app.connect("autodoc-process-docstring", tidy_docstring)
    app.connect("autodoc-process-signature", tidy_signature)
    app.connect("autodoc-skip-member", skip_repeats)
    app.connect("build-finished", add_front_page)
