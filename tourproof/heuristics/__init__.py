"""Searches that find good tours and prove nothing."""
