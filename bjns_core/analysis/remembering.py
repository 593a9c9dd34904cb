"""Working something out once for each result. A result never changes, and many tables and figures ask the same."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

Function = TypeVar("Function", bound=Callable[..., Any])


def once_per_result(function: Function) -> Function:
    """For a function of a result and hashable arguments. Callers share what it returns, so they must not change it."""
    known: WeakKeyDictionary[object, dict[Hashable, object]] = WeakKeyDictionary()

    @wraps(function)
    def remembered(result: object, *arguments: Hashable) -> object:
        outcomes = known.setdefault(result, {})
        if arguments not in outcomes:
            outcomes[arguments] = function(result, *arguments)
        return outcomes[arguments]

    return cast(Function, remembered)
