"""Write a known table in a random layout, as an instrument or a person might."""

from dataclasses import dataclass

import numpy as np

TITLES = ["Run 7", "Tensile test, batch 12", "Date: 2025-03-01", "Operator{d}Sam", "Rate{d}100", "[Data]", "3 channels"]
FOOTERS = ["End of run", "Checksum{d}4711", "12 rows written", "Results\nSlope{d}0.5", "*END*"]


@dataclass
class Written:
    text: str
    values: np.ndarray  # t and y, with NaN for a gap
    is_plain: bool  # whether nothing in it is unclear, so that an error would be wrong too


def written(seed, count=None):
    rng = np.random.default_rng(seed)

    def chance(share):
        return rng.random() < share

    def one(options):
        return options[rng.integers(len(options))]

    count, style = count or int(rng.integers(6, 30)), one([",", ";", "\t", "|", " ", "aligned"])
    d = "  " if style == "aligned" else style
    mark = "," if style in (";", "\t", "aligned") and chance(0.4) else "."
    t = np.arange(count) * one([1, 0.25, 10]) + one([0, 1, -3])
    t, y = rng.permutation(t) if (is_shuffled := chance(0.15)) else t, rng.normal(5, 3, count).round(2)
    y[rng.integers(1, count - 1, 2) if chance(0.3) else []] = np.nan
    gap, form = one(["", "NA", "NaN"]), one(["g", ".2f", ".6e"])
    columns = {"t": [f"{v:.10g}" for v in t], "y": [gap if np.isnan(v) else format(v, form) for v in y]}
    extras = {"temp": [f"{v:.1f}" for v in rng.normal(20, 5, count)], "Run no": [str(i) for i in range(count)]}
    extras |= {"code": [one(["A", "ok"]) for _ in t]}
    columns |= {name: cells for name, cells in extras.items() if chance(0.35)}
    columns = {name: [cell.replace(".", mark) for cell in columns[name]] for name in rng.permutation(list(columns))}
    # Between single spaces, '# Run no t y' could be a comment that names four columns
    first = one([None, None, "id", "stamp"] + ["#"] * (style != " " or "Run no" not in columns))
    firsts = {"id": "s{}", "#": "{}", "stamp": "2025-01-01T00:00:00.{:06}"}
    columns = ({first: [firsts[first].format(i) for i in range(count)]} if first else {}) | columns

    def line(cells):
        return "".join(f"{cell:>30}" for cell in cells) if style == "aligned" else d.join(cells)

    header, body = line(columns), [line(row) for row in zip(*columns.values())]
    header = "#" + header[1:] if style == "aligned" and first != "#" and chance(0.3) else header
    under = [line([one(["s", "mm", "(kg)"]) for _ in columns])] * chance(0.25) + [
        line(["----"] * len(columns))
    ] * chance(0.1)
    for extra in ("# lamp changed", header, "", "Paused"):
        if chance(0.15):
            body.insert(rng.integers(3, len(body) - 2), extra)
    if first == "id" and chance(0.4):
        body += [""] * chance(0.5) + [line([label] + ["9"] * (len(columns) - 1)) for label in ("Mean", "SD")]
    titles = [one(["", "# "]) + one(TITLES).format(d=d) for _ in range(rng.integers(4))] + [""] * chance(0.3)
    footer = ["", one(FOOTERS).format(d=d)] * chance(0.3)
    is_plain = not (style == " " and ("Run no" in columns or (gap == "" and np.isnan(y).any())))
    is_plain &= not (is_shuffled and "Paused" in body)
    return Written(
        one(["\n", "\r\n"]).join([*titles, header, *under, *body, *footer]), np.column_stack([t, y]), is_plain
    )
