"""The HTML report: one file that fetches nothing.

Its charts are written as HTML and SVG, because matplotlib would take longer than the clustering.

In the order of a call:

    report      the public function, which the command line calls too
    origin      what depends on whether it was called from Python or from the command line
    questions   fills `page.html`, which has a section for each question that a reader has
    members     who is in the clusters: typical and borderline units, and a list to search
    wording     a result in words, which the terminal shows too
    clusters    what the clusters are: a card for each, and their distributions side by side
    charts      the drawings, as SVG
    markup      pieces of HTML
"""
