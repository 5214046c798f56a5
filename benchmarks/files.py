"""Large files against `pandas.read_csv`, and a workbook with a formatted cell in its last column."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import openpyxl
from common import markdown

SIZE = 49_500_000
SCRIPT = """
import sys, time, warnings, pandas, bpc_nb
warnings.simplefilter("ignore")
def best(read):
    times = []
    for _ in range(3):
        start = time.perf_counter()
        read()
        times.append(time.perf_counter() - start)
    return min(times)
ours = best(lambda: bpc_nb.read_table(sys.argv[1], {columns}, missing=["y"]))
peak = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
print(ours, peak / 1024, best(lambda: pandas.{theirs}))
"""


def stamp(i):
    return f"2025-01-{1 + i // 86400:02}T{i // 3600 % 24:02}:{i // 60 % 60:02}:{i % 60:02}"


# The header, a row from its number and a value, the columns that are read, and pandas's options
FILES = {
    "three numbers a row": ("t,y,z", lambda i, v: f"{i},{v:.4f},{2 * v:.3f}", ["t", "y"], ""),
    "17 digits": ("t,y", lambda i, v: f"{i / 7!r},{v!r}", ["t", "y"], ""),
    "gaps, and the header every 500,000 rows": (
        "t,y",
        lambda i, v: "t,y" if i % 500_000 == 499_999 else f"{i}," + f"{v:.4f}" * (i % 20 > 0),
        ["t", "y"],
        "",
    ),
    "decimal commas": ("t;y", lambda i, v: f"{i};{v:.4f}".replace(".", ","), ["t", "y"], "sep=';', decimal=','"),
    "spaces": ("t y", lambda i, v: f"{i:8} {v:9.4f}", ["t", "y"], r"sep='\\s+'"),
    "with a column of labels": ("id,t,y", lambda i, v: f"s{i},{i},{v:.4f}", ["t", "y"], ""),
    "with dates as the input": ("t,y", lambda i, v: f"{stamp(i)},{v:.4f}", ["t", "y"], ""),
}


def row_for(name, path, columns, theirs):
    command = [sys.executable, "-c", SCRIPT.format(columns=columns, theirs=theirs), path]
    ours, peak, pandas = map(float, subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout.split())
    times = {"ours (s)": f"{ours:.2f}", "pandas (s)": f"{pandas:.2f}", "times as long": f"{ours / pandas:.1f}"}
    return {"file": name, **times, "peak (MiB)": f"{peak:.0f}"}


def measure():
    rows, values = [], np.random.default_rng(0).normal(10, 2, 5_000_000).tolist()
    with TemporaryDirectory() as folder:
        for name, (header, row, columns, options) in FILES.items():
            text = "\n".join([header, *map(row, range(SIZE // 10), values)])[:SIZE].rpartition("\n")[0]
            (path := Path(folder, "large.csv")).write_text(text + "\n")
            rows.append(row_for(name, path, columns, f"read_csv(sys.argv[1], {options})"))
        book = openpyxl.Workbook()
        book.active.append(["t", "y"])
        for i, value in enumerate(values[:5000], 2):
            book.active.cell(i, 1, i), book.active.cell(i, 2, value)
            book.active.cell(i, 16384).number_format = "0.0"
        book.save(path := Path(folder, "wide.xlsx"))
        rows.append(row_for("xlsx, out to column XFD", path, ["t", "y"], "read_excel(sys.argv[1], nrows=1)"))
    rows[-1] |= {"pandas (s)": "", "times as long": ""}
    return markdown(rows)
