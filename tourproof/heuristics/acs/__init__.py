"""Ant colony systems: `tours` is Favaretto's, and `prizes` Montemanni's, which uses the rest."""
