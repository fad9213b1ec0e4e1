"""The HTML report: one file that fetches nothing.

Its charts are written as HTML and SVG, because matplotlib would take longer than the clustering.
"""

from pyclamix._report.markup import ExtraFigure
from pyclamix._report.questions import page

__all__ = ["ExtraFigure", "page"]
