import html
import re
from types import SimpleNamespace

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

from inference import Draws
from scenarios.cli import main
from scenarios.figures.style import Exhibit


@attrs.frozen
class Scatter:
    """Independent points around the start, since the posterior does not matter to a page."""

    draws: int = 1000

    def sample(self, target, seed):
        noise = np.random.default_rng(seed).standard_normal((2, self.draws, target.size))
        return Draws(target.start + 0.05 * noise)


@pytest.fixture(scope="session")
def scatter():
    return Scatter


@pytest.fixture
def lifecycle(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code, out=out, err=err)

    return run


@pytest.fixture
def blank_figures(monkeypatch):
    """Drawing is most of a report's cost."""
    monkeypatch.setattr(Exhibit, "draw", staticmethod(lambda: Figure((0.1, 0.1))))


@pytest.fixture(scope="session")
def text_of():
    def read(path, section=None):
        """The words of a section, or else of all that comes before the contents."""
        part = f'<section id="{section}">(.*?)</section>' if section else "<header>(.*?)</header>"
        markup = re.search(part, path.read_text("utf-8"), re.DOTALL)[1]
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())

    return read
