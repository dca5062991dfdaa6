"""Reruns published benchmarks and compares the results with their reference values."""
