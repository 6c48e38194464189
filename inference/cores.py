"""How many threads can work at once."""

import os


def usable_cores() -> int:
    # Only some systems say which of the machine's cores this process may use.
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
