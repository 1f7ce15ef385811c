"""Errors and warnings raised on purpose."""

from typing import Any


class HierarchyError(Exception):
    """Root of every error raised on purpose. The message names the cause and the remedy."""


class InputError(HierarchyError, ValueError):
    """A problem, file or option is not usable as given."""


class DenominatorError(InputError):
    """The denominator is zero, or changes sign, at feasible points."""

    def __init__(self, message: str = "", *points: Any) -> None:
        super().__init__(message)
        self.points: tuple[Any, ...] = points
        """The arrays that the message shows, if it comes from a search: a zero, or two of opposite signs."""


class PluginError(HierarchyError):
    """A plugin is unknown, unavailable or badly declared."""


class TooLargeError(HierarchyError):
    """A relaxation would not fit in memory."""


class CertificateError(HierarchyError):
    """A certificate is damaged, or does not prove what it claims."""


class HierarchyWarning(UserWarning):
    """Something was skipped or decided on the user's behalf."""
