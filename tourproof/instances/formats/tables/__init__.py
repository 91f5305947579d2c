"""Stop tables: a user's own spreadsheet, with one stop a row."""
