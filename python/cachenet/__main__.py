"""The cachenet command."""

import signal
import sys

from . import _native


def main() -> int:
    # Ctrl-C ends the process, as it does the native command. Saved work stays whole.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["cachenet", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
