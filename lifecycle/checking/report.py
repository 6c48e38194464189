"""What the check of a part found, in words for its author."""

import textwrap
import traceback
from pathlib import Path

import attrs

from lifecycle.errors import LifecycleError
from lifecycle.numerics.tracer_errors import tracing_advice

_MARKS = {True: "ok", False: "FAILED", None: "not run"}
_OURS = Path(__file__).parents[1]


class Fault(Exception):
    """Ends one check. The message gives the numbers and the remedy."""


@attrs.frozen
class Finding:
    """One check. `passed` is None if another failure kept it from running."""

    check: str
    passed: bool | None
    detail: str


@attrs.frozen(repr=False)
class PartReport:
    """The result of `check_part`: true if every check passed, and readable when printed."""

    part: str
    findings: tuple[Finding, ...]

    @property
    def failures(self) -> dict[str, str]:
        """What went wrong and how to mend it, by the name of the check."""
        return {found.check: found.detail for found in self.findings if found.passed is False}

    def __bool__(self) -> bool:
        return all(found.passed for found in self.findings)

    def __repr__(self) -> str:
        verdict = "passes" if self else f"fails {len(self.failures)} of"
        lines = [f"{self.part} {verdict} {len(self.findings)} checks"]
        for found in self.findings:
            text = f"{found.check}: {found.detail}" if found.detail else found.check
            mark = f"  {_MARKS[found.passed]:<8}"
            lines.append(textwrap.fill(text, 96, initial_indent=mark, subsequent_indent=" " * 10))
        return "\n".join(lines)


def explain(error: Exception) -> str:
    """An error from the author's code, with its line, and with JAX's terms put in plain words."""
    where = _line_of(error)
    if advice := tracing_advice(error, where):
        return advice
    if isinstance(error, LifecycleError):
        return str(error)
    return f"It raised {type(error).__name__}{where}: {str(error).strip().partition(chr(10))[0]}"


def _line_of(error: Exception) -> str:
    """The last line on the way to the error that is neither ours nor a library's."""
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        path = Path(frame.filename)
        installed = {"site-packages", "dist-packages"} & set(path.parts)
        in_python = path.is_relative_to(Path(traceback.__file__).parent)
        if not (installed or in_python or path.is_relative_to(_OURS)):
            code = f" (`{frame.line}`)" if frame.line else ""
            return f" in {path.name}, line {frame.lineno}{code}"
    return ""
