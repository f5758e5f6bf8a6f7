"""The `xlog` command, which `python -m pyxlog` runs too."""

import os
import signal
import sys

from ._call import call


def main() -> int:
    """Runs the command in the engine's library, and returns its exit status."""
    for number in (signal.SIGINT, signal.SIGPIPE):  # Python's handlers could not run until the command returned
        signal.signal(number, signal.SIG_DFL)
    status: int = call("command", quick=True, arguments=b"".join(os.fsencode(word) + b"\0" for word in sys.argv[1:]))
    return status


if __name__ == "__main__":
    sys.exit(main())
