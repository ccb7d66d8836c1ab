"""The one rule for integer variables, whatever tool they come from."""

from collections.abc import Callable

from cuabip._native import core


def is_on(switch: object) -> bool:
    return switch is True or str(switch).lower() == "on"


def relax_or_refuse(integers: int, relax_integers: object, error: Callable[[str], Exception] = ValueError) -> None:
    if integers and not is_on(relax_integers):
        raise error(core.refusal_of_integers(integers))
