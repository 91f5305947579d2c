"""The problem, its file formats and a generator."""
