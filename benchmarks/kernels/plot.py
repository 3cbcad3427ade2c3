"""Draws the times that `compare.py --csv` wrote, as multiples of slpc's."""

import argparse
import csv
from pathlib import Path

import matplotlib.pyplot as plt
from peers import FUNCTIONS

MARKERS = {"JAX": "o", "CasADi": "s", "CasADi compiled": "^"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path)
    parser.add_argument("picture", type=Path)
    options = parser.parse_args()
    with options.csv.open(encoding="utf-8", newline="") as file:
        seconds = {(function, name, tool): float(time) for function, name, tool, time in csv.reader(file)}
    names = list(dict.fromkeys(name for _, name, _ in seconds))

    figure, panels = plt.subplots(1, 3, sharex=True, sharey=True, figsize=(11, 6), layout="constrained")
    for panel, function in zip(panels, FUNCTIONS[::-1], strict=True):
        for tool, marker in MARKERS.items():
            rows = [row for row, name in enumerate(names) if (function, name, tool) in seconds]
            ratios = [seconds[function, names[row], tool] / seconds[function, names[row], "slpc"] for row in rows]
            panel.plot(ratios, rows, marker, label=tool)
        panel.axvline(1, color="black", linewidth=1)
        panel.set(xscale="log", title=function.capitalize())
        panel.xaxis.set_major_formatter("{x:g}×")
        panel.grid(alpha=0.3)
    panels[0].set_yticks(range(len(names)), names)
    panels[0].invert_yaxis()
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper right", ncols=3, frameon=False)
    figure.supxlabel("The peer's time over slpc's, called from Python. slpc is faster to the right of the line.")
    figure.savefig(options.picture, dpi=100)


if __name__ == "__main__":
    main()
