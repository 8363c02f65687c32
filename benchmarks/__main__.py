"""Runs the benchmarks that are named as arguments, or all of them. The exit status is 1 if a target is missed."""

import importlib
import logging
import os
import sys

# As the command does, before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
harness = importlib.import_module("benchmarks.harness")

NAMES = (
    "reading",
    "configurations",
    "flows",
    "evaluation",
    "flat",
    "real_igp",
    "tables",
    "search",
    "steady",
    "certify",
    "few_changes",
    "safe",
    "capacity",
    "scale",
    "planning",
    "online",
    "lab",
    "large_labs",
    "pages",
)

if unknown := [name for name in sys.argv[1:] if name not in NAMES]:
    sys.exit(f"There is no benchmark {unknown[0]}. Choose from: {', '.join(NAMES)}.")

logging.getLogger("igplab").setLevel(logging.ERROR)
skipped = []
for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n## {name}\n\n{module.__doc__}\n", flush=True)
    try:
        module.main()
    except harness.UnavailableError as reason:
        print(f"The rest of this benchmark is skipped: {reason}")
        skipped.append(name)
print(f"\nTargets missed: {len(harness.MISSED)}", *harness.MISSED, sep="\n  ")
if skipped:
    print(f"Skipped in whole or in part, so some targets were not checked: {', '.join(skipped)}")
sys.exit(bool(harness.MISSED))
