"""All that a GPU host can tell in a few minutes. It needs NumPy and SciPy, and nothing else of Python's."""
