"""What an approximate method says when it has no answer."""

from rtframe import Result


def no_result(name: str, cause: str) -> Result:
    return Result(limit_state=name, pf=None, converged=False, warnings=(f"{cause}; use method auto",))
