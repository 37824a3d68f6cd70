"""Turn pydantic's errors into messages that name the key and the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import BaseModel, ValidationError

from owfdesign.errors import InputError


@contextmanager
def explain_errors(model: type[BaseModel]) -> Iterator[None]:
    try:
        yield
    except ValidationError as failure:
        error = failure.errors()[0]
        path = [str(part) for part in error["loc"]]
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, InputError):
            raise InputError(cause.message, ".".join([*path, *filter(None, [cause.key])])) from None
        raise InputError(error["msg"], ".".join(path)) from None
