"""The progress bar of a batch."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from slpc.batch.tasks import Outcome
from slpc_runtime.errors import Error


class ProgressBar:
    """Counts outcomes on standard error. If `shown` is None, it appears only on a terminal."""

    def __init__(self, total: int | None, shown: bool | None) -> None:
        from tqdm import tqdm

        self.tally: Counter[str] = Counter()
        hidden = None if shown is None else not shown
        self._bar = tqdm(total=total, unit="problem", disable=hidden if sys.stderr else True, dynamic_ncols=True)

    def count(self, outcome: Outcome) -> None:
        self.tally["failed" if isinstance(outcome.answer, Error) else outcome.answer.status] += 1
        self._bar.set_postfix_str(self.summary(), refresh=False)
        self._bar.update()

    def summary(self) -> str:
        return ", ".join(f"{count:,} {kind}" for kind, count in self.tally.most_common())

    @contextmanager
    def set_aside(self) -> Iterator[None]:
        """Make way for other output."""
        self._bar.clear()
        yield
        self._bar.refresh()

    def close(self) -> None:
        self._bar.close()
