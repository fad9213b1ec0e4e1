"""The search for the partition with the least criterion."""
