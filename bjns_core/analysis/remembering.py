"""Working something out once for each result. A result never changes, and many tables and figures ask the same."""

from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def once_per_result(function: Function) -> Function:
    """For a function of a result and hashable arguments. Callers share what it returns, so they must not change it."""
    name = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def remembered(result: object, *arguments: Hashable) -> object:
        outcomes = vars(result).setdefault("_remembered", {})  # beside its cached properties, and copied like them
        if (key := (name, *arguments)) not in outcomes:
            outcomes[key] = function(result, *arguments)
        return outcomes[key]

    return cast(Function, remembered)
