"""The full soak. Run from the repository:  python tests/bench/long_soak.py [EXCHANGES [SEED]]"""

import os
import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from soak import soak

if __name__ == "__main__":
    exchanges, seed = map(int, [*sys.argv[1:], *("100000", "1")[len(sys.argv) - 1 :]])
    with tempfile.TemporaryDirectory() as os.environ["MOTIONCTL_STATE_DIR"]:
        for name, count in sorted(soak(exchanges, seed, echo=seed % 2 == 0).items()):
            print(f"{name:<14}{count:>8}")
    print("No wrong value, no repeated move and no hang.")
