"""The referee. It replays routes in Python's own integers and uses no solver's code."""
