"""How a sweep scales: two workers against one, and the driver's memory at 50 and 500 runs.

    python benchmarks/sweep_scaling.py

Both figures are ratios within one run of this script, which needs two idle cores and Linux or macOS.
Each sweep is the whole `gridmarket sweep` command, with its start-up and its report.
"""

import argparse
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

LEAST_SPEED_UP = 1.6
MOST_MEMORY_GROWTH = 1.15

# The driver reports its own peak, since the system's figure for a child would include the workers.
DRIVER = """
import atexit, resource, sys
from gridmarket.experiments.ui.cli import main
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
main(sys.argv[1:])
"""
# Noise makes every seed a different run, and with ε = 0 each goes on for all its ticks.
STUDY = """
case = "{case}"
preset = "informed"
seeds = {seeds}
[settings]
price_noise = 0.1
epsilon = 0
max_ticks = {ticks}
[vary]
expectation = ["latest", "average"]
"""


def measure(case: str, runs: int, ticks: int, workers: int) -> tuple[float, float, bytes]:
    """Return the seconds that a sweep takes, the driver's peak memory in MB, and results.csv."""
    with TemporaryDirectory() as scratch:
        study, out = Path(scratch, "study.toml"), Path(scratch, "out")
        study.write_text(STUDY.format(case=case, seeds=list(range(max(1, runs // 2))), ticks=ticks))
        command = [sys.executable, "-c", DRIVER, "sweep", study, "--workers", str(workers), "--out", out]
        began = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        seconds = time.perf_counter() - began
        if done.returncode:
            sys.exit(done.stderr)
        megabytes = int(done.stdout.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)
        return seconds, megabytes, (out / "results.csv").read_bytes()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=40, help="runs of ieee30 for the speed-up")
    parser.add_argument("--few", type=int, default=50, help="runs of two-bus for the memory, and ten times as many")
    options = parser.parse_args()

    (one, _, serial), (two, _, parallel) = (measure("ieee30", options.runs, 3, workers) for workers in (1, 2))
    print(f"{options.runs} runs of ieee30: {one:.1f} s on one worker and {two:.1f} s on two")
    print(f"  speed-up {one / two:.2f} (at least {LEAST_SPEED_UP}); results equal: {serial == parallel}", flush=True)
    small, large = (measure("two-bus", runs, 5, 2)[1] for runs in (options.few, 10 * options.few))
    print(f"Driver's peak memory: {small:.0f} MB at {options.few} runs and {large:.0f} MB at {10 * options.few}")
    print(f"  ratio {large / small:.2f} (at most {MOST_MEMORY_GROWTH})")
    return int(one / two < LEAST_SPEED_UP or serial != parallel or large / small > MOST_MEMORY_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
