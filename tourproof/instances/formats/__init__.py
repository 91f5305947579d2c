"""One module for each file format, and the text that they share."""
