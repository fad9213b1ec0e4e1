"""Speed and memory against peers. `python -m benchmarks` prints the table of docs/performance.md."""
