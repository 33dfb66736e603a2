"""Models, bases and policies never change."""

from typing import Any


class Frozen:
    """An object that cannot change once made, so that what was compiled from it stays true."""

    def _set(self, **fields: Any) -> None:
        self.__dict__.update(fields)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed: make a new one.")
