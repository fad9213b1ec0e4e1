"""The data model, and the ways to build it."""
