"""Ant colony systems: one for tours and one for prizes."""
