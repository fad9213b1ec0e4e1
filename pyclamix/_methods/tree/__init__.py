"""The tree, by the generalised Ward method."""
