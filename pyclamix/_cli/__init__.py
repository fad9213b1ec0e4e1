"""The command line. Only `main` is imported at first, and it imports nothing heavy."""
