"""Measurements as pictures."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from slpc.bench.catalogue import FIGURE_DEGREES
from slpc.bench.timing import Measurement
from slpc.extras import require
from slpc.formats.atomic import replacing

_RIVAL_STYLES = {"homotopy": "s--C1", "SDP lift": "^--C2"}


def write_plots(measurements: Sequence[Measurement], folder: Path) -> list[Path]:
    """Draw what the measurements allow, and return the files written."""
    written = []
    compared = [each for each in measurements if each.speedup]
    slices = [each for each in measurements if each.row.table == "figure" and each.is_as_expected]
    for name, draw, chosen in (("tables.png", _draw_tables, compared), ("figure.png", _draw_figure, slices)):
        if chosen:
            figure = require("matplotlib.figure", "plot").Figure(figsize=(9, 4.5), layout="constrained")
            draw(figure, chosen)
            with replacing(folder / name) as file:
                figure.savefig(file, format="png", dpi=120)
            written.append(folder / name)
    return written


def _draw_tables(figure: Any, measurements: Sequence[Measurement]) -> None:
    ax = figure.subplots()
    for table, members in groupby(measurements, lambda each: each.row.table):
        times = np.array([(each.row.dds_seconds, each.seconds) for each in members])
        ax.loglog(*times.T, "os^vDPX"[int(table) - 1], color=f"C{int(table) - 1}", alpha=0.8, label=f"Table {table}")
    across, up = np.array(ax.get_xlim()), ax.get_ylim()
    for factor in 10 ** np.arange(6):
        ax.plot(across, across / factor, color="0.8", linewidth=1, zorder=0)
        end = min(across[1], up[1] * factor)
        if end > across[0] and end / factor > up[0]:
            place = {"xytext": (-4, -12), "textcoords": "offset points", "ha": "right"}
            ax.annotate(f"{factor:,}×", (end, end / factor), color="0.4", **place)
    ax.set(xlim=across, ylim=up, xlabel="DDS 3.0, as published for another machine (s)", ylabel="slpc, here (s)")
    ax.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False)


def _draw_figure(figure: Any, measurements: Sequence[Measurement]) -> None:
    axes = figure.subplots(1, 2, sharey=True)
    for ax, (degree, title) in zip(axes, FIGURE_DEGREES.items(), strict=True):
        by_size = {int(each.row.sizes[0]): each for each in measurements if each.row.sizes[1] == degree}
        ax.loglog(list(by_size), [each.seconds for each in by_size.values()], "o-C0", markersize=4, label="slpc, here")
        for rival, style in _RIVAL_STYLES.items():
            sizes = [n for n, each in by_size.items() if rival in each.row.rival_seconds]
            seconds = [float(by_size[n].row.rival_seconds[rival]) for n in sizes]
            ax.loglog(sizes, seconds, style, markersize=4, label=f"{rival}, as published")
        ticks = [n for n in (3, 5, 10, 20, 50, 100, 200) if n <= max(by_size, default=3)]
        ax.set(title=title, xlabel="n", xticks=ticks, xticklabels=ticks)
        ax.set_xticks([], minor=True)
        ax.grid(alpha=0.3)
    axes[0].set_ylabel("time (s)")
    axes[1].legend(frameon=False)
