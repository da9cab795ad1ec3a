"""The full soak. From the repository:  python tests/bench/long_soak.py [EXCHANGES [SEED]] [--jobs N]"""

import argparse
import os
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1]))

from soak import RISKS, faults_in, soak, total

PART = 10_000  # exchanges. The result depends on the seed, and not on the number of jobs.


def part(seed):
    with tempfile.TemporaryDirectory() as os.environ["MOTIONCTL_STATE_DIR"]:
        counts = soak(PART, seed)
    for key, count in faults_in(counts).items():
        print(f"{' '.join(key)}: {count} in soak({PART}, '{seed}')", file=sys.stderr, flush=True)
    return counts


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("exchanges", nargs="?", type=int, default=100_000)
    parser.add_argument("seed", nargs="?", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    seeds = [f"{options.seed}.{start}" for start in range(0, options.exchanges, PART)]
    with ProcessPoolExecutor(options.jobs) as pool:
        counts = sum(pool.map(part, seeds), Counter())
    print(f"{counts['line', 'exchanges', '']:,} exchanges, {counts['line', 'faulted', '']:,} faulted")
    for operation in ("read", "write", "move"):
        right, failed = total(counts, operation, "right"), total(counts, operation, "failed")
        print(f"{operation:<6}{right:>9,} right{failed:>7,} failed")
    for operation, risk in zip(("write", "move"), RISKS, strict=True):
        tried = sum(count for key, count in counts.items() if key[:2] == ("magtronics", operation))
        print(f"Magtronics: {counts['magtronics', operation, risk]} of {tried:,} {operation}s failed with a {risk}")
    if faults := faults_in(counts):
        sys.exit(f"FAILED: {faults}")
    print("No wrong value, false success, repeated move or hang.")


if __name__ == "__main__":
    main()
