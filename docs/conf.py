"""Sphinx's settings. `make docs` builds the site into build/site.

The source folder is the project's root, so that the pages' links work both there and as plain
Markdown. The README is the front page, and its table of pages is the navigation.
"""

import re
import shutil
from pathlib import Path
from typing import Any

from pyclamix import __version__

project, release = "pyclamix", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/generated/*", "vignettes/*.md"]
templates_path = ["templates"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
default_role = "py:obj"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True

html_theme = "pydata_sphinx_theme"
html_title = f"pyclamix {release}"
html_show_copyright = False
html_show_sourcelink = False
html_theme_options = {"header_links_before_dropdown": 4}
html_sidebars = {"docs/[!gr]*": [], "docs/regions": [], "docs/r-bridge": [], "docs/report": []}


def _add_navigation(app: Any, page: str, source: list[str]) -> None:
    if page.endswith("README"):
        linked = re.findall(r"^\| \[(.*?)\]\((\S+)\.md\)", source[0], re.MULTILINE)
        entries = "\n".join(f"{title} <{path}>" for title, path in linked)
        source[0] += f"\n```{{toctree}}\n:hidden:\n{entries}\n```\n"


def _add_index(app: Any, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _add_index)
