"""`cluster`, and the methods behind it."""
