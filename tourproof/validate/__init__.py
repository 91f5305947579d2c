"""The referee. It replays routes in Python's own integers and shares no code with a solver."""
