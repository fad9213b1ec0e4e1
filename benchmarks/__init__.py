"""Speed and memory against peers. `python -m benchmarks` prints them as a table."""
