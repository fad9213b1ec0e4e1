"""A sheet to tables of counts, or to records. `read.py` is the place to start."""
