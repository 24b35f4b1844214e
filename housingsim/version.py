"""Which code is running: its release, and when it was loaded."""

import time

__version__ = "0.1.0"

IMPORTED_AT = time.time()
"""When the package was first imported. A source file that is newer may differ from what runs."""
