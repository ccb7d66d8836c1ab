"""Each finished measurement, kept on disk so that a stopped run goes on where it was."""

import json
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()
        text = path.read_text() if path.exists() else ""
        whole_lines = text[: text.rfind("\n") + 1]  # a killed run may have left half of one
        if whole_lines != text:
            with path.open("r+") as file:
                file.truncate(len(whole_lines))
        self._known = {json.dumps(key): value for key, value in map(json.loads, whole_lines.splitlines())}

    def remember(self, key: list[Any], measure: Callable[[], Any]) -> Any:
        """`key` names all that the result depends on. The result comes back as JSON would give it."""
        text = json.dumps(key)
        if text not in self._known:
            line = json.dumps([key, measure()])
            with self._lock, self._path.open("a") as file:
                file.write(line + "\n")
                self._known[text] = json.loads(line)[1]
        return self._known[text]
