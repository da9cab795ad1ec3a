"""Becomes `__main__.py` in motionctl.pyz. Any Python must be able to read it, 2.7 too."""

import sys

if sys.version_info[:2] < (3, 10):  # noqa: UP036
    version = sys.version.split()[0]
    sys.stderr.write("Error: motionctl needs Python 3.10 or later, and " + sys.executable + " is " + version + ".\n")
    sys.stderr.write("Run it with a newer one, as in: python3.11 " + sys.argv[0] + "\n")
    sys.exit(2)

from motionctl.commands.main import main

main()
