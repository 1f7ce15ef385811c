"""`python -m hierarchy_core.cli`, for where `copos` is not on the path."""

import sys

from hierarchy_core.cli import main

if __name__ == "__main__":
    sys.exit(main())
