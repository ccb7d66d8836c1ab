"""Races between cuabip and its rivals, judged by a checker that shares no code with any of them."""
