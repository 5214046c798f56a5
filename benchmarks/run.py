"""Run benchmarks and print their tables: `python benchmarks/run.py [--write] [NAME ...]`."""

import os

# Some studies use a process for each core, and BLAS threads on top of that would only fight.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import argparse
import importlib
import re
import warnings
from pathlib import Path

NAMES = [
    "speed",
    "methods",
    "intervals",
    "noise",
    "habits",
    "hard_problems",
    "several_inputs",
    "scale",
    "limits",
    "outputs",
    "emulation",
    "run_tables",
    "parallel",
    "resuming",
    "files",
    "ode",
]
PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
warnings.simplefilter("ignore")

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=NAMES, metavar="NAME", help=f"of {', '.join(NAMES)} (default: all)")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/benchmarks.md")
    args = parser.parse_args()
    if unknown := set(args.names) - set(NAMES):
        parser.error(f"there is no benchmark {unknown.pop()!r}")
    for name in args.names:
        table = importlib.import_module(name).measure()
        print(f"## {name}\n\n{table}\n", flush=True)
        if args.write:
            block = f"<!-- {name} -->\n\n{table}\n\n<!-- end -->"
            PAGE.write_text(
                re.sub(f"<!-- {name} -->.*?<!-- end -->", block, PAGE.read_text("utf-8"), flags=re.S), "utf-8"
            )
