"""The limit on nested brackets, for formats whose parser is recursive."""

import re
from itertools import accumulate

from hierarchy_core.extend import check_limit


def check_nesting(text: str) -> None:
    """Refuse brackets that are nested too deeply for a recursive parser. Strings must be removed first."""
    steps = (1 if bracket in "[{" else -1 for bracket in re.findall(r"[][{}]", text))
    check_limit(max(accumulate(steps, initial=0)), "levels of nesting")
