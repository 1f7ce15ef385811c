"""Which release of the package this is."""

from functools import cache
from importlib import metadata


@cache
def release() -> str:
    """The installed version, or "unknown" for a source tree that is not installed."""
    try:
        return metadata.version("copositive-hierarchy")
    except metadata.PackageNotFoundError:
        return "unknown"
