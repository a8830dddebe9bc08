"""The `mainsbench` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command line on the arguments of this process, and return its status."""
    # Python's own handler would only act once the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["mainsbench", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
