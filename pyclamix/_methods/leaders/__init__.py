"""The leaders method, a generalised k-means."""
