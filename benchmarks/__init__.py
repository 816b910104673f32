"""The measurements behind docs/results.md; `python -m benchmarks --help` says how to run them."""
