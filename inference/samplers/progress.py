"""A sampler's progress on stderr: a bar on a terminal, and an occasional line elsewhere."""

import time
from typing import Self

from rich import progress
from rich.console import Console

_SECONDS_BETWEEN_LINES = 20


class Progress:
    def __init__(self, shown: bool) -> None:
        self._console = Console(stderr=True)
        live = self._console.is_interactive or self._console.is_jupyter
        self._plain = shown and not live
        self._live = shown and live
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}"),
            progress.BarColumn(),
            progress.TextColumn("{task.fields[count]}"),
            progress.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task("", total=None, count="")
        self._phase, self._total, self._remark = "", 0, ""
        self._last_line = time.monotonic()

    def __enter__(self) -> Self:
        if self._live:
            self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._bar.stop()

    def begin(self, phase: str, total: int = 0, remark: str = "") -> None:
        """Start a phase, or give the present one a new total."""
        if phase != self._phase:
            self._print(phase)
        self._phase, self._total, self._remark = phase, total, remark
        self._bar.update(self._task, description=phase, total=total or None)

    def reach(self, done: float) -> None:
        count = f"{int(done):,}/{self._total:,} {self._remark}".rstrip()
        # A full bar would stop its clock, and another phase may follow.
        self._bar.update(self._task, completed=min(done, self._total - 1e-6), count=count)
        if time.monotonic() - self._last_line >= _SECONDS_BETWEEN_LINES:
            self._print(f"{self._phase}: {count}")

    def _print(self, line: str) -> None:
        self._last_line = time.monotonic()
        if self._plain:
            self._console.out(line, highlight=False)
