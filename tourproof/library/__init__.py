"""What is known: the catalogue, the papers' claims, and where the classic files are."""
