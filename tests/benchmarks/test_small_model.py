"""The README's model, a line at a time as in a notebook.

As a script, this writes the seconds that each step took to the file that it is given.
"""

import json
import re
import sys
import time
from pathlib import Path

README = Path(__file__).resolve().parents[2] / "README.md"


def test_the_model_of_the_readme(beside_release, record, tmp_path):
    twin = beside_release(__file__, path := tmp_path / "seconds.json")
    ours, theirs = (json.loads(each.read_text(encoding="utf-8")) for each in (path, twin(path)))
    record(**ours, **{f"release_{step}": seconds for step, seconds in theirs.items()})
    assert list(ours) == ["imports_and_model", "simulate", "fit", "summary"]


def main(path):
    code = re.search(r"```python\n(.*?)```", README.read_text(encoding="utf-8"), re.DOTALL)[1]
    steps, names, seconds = ("imports_and_model", "simulate", "fit", "summary"), {}, {}
    for step, lines in zip(steps, code.strip().rsplit("\n", 3), strict=True):
        began = time.perf_counter()
        exec(lines, names)
        seconds[step] = time.perf_counter() - began
    Path(path).write_text(json.dumps(seconds), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
