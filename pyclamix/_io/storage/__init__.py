"""Our objects to and from R's lists: the stored format, and the functions on its files."""
