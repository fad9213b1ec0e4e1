"""The leaders method's drivers. They see the units only as Shards of blocks."""
