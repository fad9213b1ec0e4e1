"""The criterion: dissimilarities, and the passes over the units that all methods share."""
