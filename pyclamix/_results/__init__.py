"""The result classes, and what describes them."""
