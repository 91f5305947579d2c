"""Results for people: terminal text, tables, plots and the HTML report."""
