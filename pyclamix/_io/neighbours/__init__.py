"""Which units touch: from the forms that users have to a checked graph."""
