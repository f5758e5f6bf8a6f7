"""The `xlog` command, which `python -m pyxlog` runs too. Each import here delays every run of it."""

import os
import signal
import sys

from ._library import engine


def main() -> int:
    """Runs the command in the engine's library, and returns its exit status."""
    for number in (signal.SIGINT, signal.SIGPIPE):  # Python's handlers could not run until the command returned
        signal.signal(number, signal.SIG_DFL)
    module = engine()
    words = [module.ffi.new("char[]", os.fsencode(word)) for word in sys.argv[1:]]
    return int(module.lib.xlog_main(len(words), words))


if __name__ == "__main__":
    sys.exit(main())
