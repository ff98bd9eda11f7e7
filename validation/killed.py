"""Kill experiment, plan and calibrate at random moments, and compare what they end with.

python -m validation.killed [experiment] [plan] [calibrate]     (a few minutes each)
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

KILLS = 20
COMMANDS = {
    "experiment": "experiment georgia-nudges --agents 20000 --replicates 32",
    "plan": "plan --agents 20000 --replicates 8 --step-days 56",
    "calibrate": "calibrate --agents 20000 --replicates 48",
}


def run(name, out, seconds=None):
    """Whether it was killed before it had ended."""
    line = [sys.executable, "-m", "vaxdyn", *COMMANDS[name].split(), "--no-report", "--out", out]
    try:
        subprocess.run(line, capture_output=True, check=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        return True
    return False


def results(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def check(name, folder):
    moments, out = random.Random(name), folder / "killed"
    started = time.monotonic()
    run(name, folder / "unbroken")
    seconds, expected = time.monotonic() - started, results(folder / "unbroken")
    same, kept = 0, []
    for _ in range(KILLS):
        shutil.rmtree(out, ignore_errors=True)
        while not run(name, out, moments.uniform(0, seconds)):
            shutil.rmtree(out)
        kept.append(len(list(out.glob("store/*/*.parquet"))))
        run(name, out)
        same += results(out) == expected
    print(f"{name}: {same} of {KILLS} ended as the unbroken run. Replicates kept: {sorted(kept)}")


if __name__ == "__main__":
    for command in sys.argv[1:] or COMMANDS:
        with tempfile.TemporaryDirectory() as place:
            check(command, Path(place))
