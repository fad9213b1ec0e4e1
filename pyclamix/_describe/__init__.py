"""Describing a partition: inertia, cuts, profiles and contrasts."""
