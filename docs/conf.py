"""The settings of the manual's site, which `make docs` builds."""

import re

from sphinx.application import Sphinx

import gcbranch

project = "gcbranch"
release = gcbranch.__version__
extensions = ["myst_nb"]
include_patterns = ["*.md", "*/*.md", "tutorial.py"]
exclude_patterns = ["_build"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

nb_custom_formats = {".py": ["jupytext.reads", {"fmt": "py:percent"}]}
nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300

html_theme = "furo"
html_title = "gcbranch"
html_show_copyright = False
html_static_path = ["manual.css"]
html_css_files = ["manual.css"]

#: A line of a list that begins with a link to a page.
LISTED_PAGE = re.compile(r"^- \[[^]]+\]\(([^)#]+)\.(?:md|py)\)", re.MULTILINE)


def add_contents(app: Sphinx, name: str, source: list[str]) -> None:
    """An index's list of links is its table of contents, so the pages stay plain Markdown."""
    if name.endswith("index"):
        pages = "\n".join(LISTED_PAGE.findall(source[0]))
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
