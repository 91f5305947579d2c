"""Scripts that measure tourproof. Run them as `python -m benchmarks.NAME`."""
