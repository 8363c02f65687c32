import importlib
import logging
import os
import sys

# As the command does, before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
harness = importlib.import_module("benchmarks.harness")

NAMES = (
    "reading",
    "evaluation",
    "search",
    "few_changes",
    "capacity",
    "scale",
    "planning",
    "online",
    "lab",
    "large_labs",
    "pages",
)

logging.getLogger("igplab").setLevel(logging.ERROR)
for name in sys.argv[1:] or NAMES:
    module = importlib.import_module(f"benchmarks.{name}")
    print(f"\n## {module.__doc__}\n", flush=True)
    try:
        module.main()
    except harness.UnavailableError as reason:
        print(f"skipped: {reason}")
print(f"\n{len(harness.MISSED)} targets missed", *harness.MISSED, sep="\n  ")
sys.exit(bool(harness.MISSED))
