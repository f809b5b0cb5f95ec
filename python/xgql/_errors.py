"""Diagnostics as exceptions."""

from typing import Any


class Error(Exception):
    """A diagnostic. `span` is a slice of the query; `file`, `line` and `column` are a place in a document."""

    __module__ = "xgql"
    code: str = ""
    message: str = ""
    help: str | None = None
    span: tuple[int, int] | None = None
    file: str | None = None
    line: int | None = None
    column: int | None = None


class QueryError(Error, ValueError):
    """The query is not valid, or does not fit its options."""

    __module__ = "xgql"


class DocumentError(Error, ValueError):
    """A document cannot be read or edited."""

    __module__ = "xgql"


class LimitError(Error):
    """The work passed a stated limit or `max_memory`."""

    __module__ = "xgql"


class XgqlWarning(Error, UserWarning):
    """The work went on, but may not mean what was intended."""

    __module__ = "xgql"


_KINDS: dict[str, type[Error]] = {
    "document": DocumentError,
    "io": DocumentError,
    "edit": DocumentError,
    "limit": LimitError,
    "cancelled": LimitError,
    "warning": XgqlWarning,
}


def diagnostic(report: str, code: str, *details: Any) -> Error:
    error = _KINDS.get(code, QueryError)(report)
    error.code = code
    error.message, error.help, error.span, error.file, error.line, error.column = details
    return error
