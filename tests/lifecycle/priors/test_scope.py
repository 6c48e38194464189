"""What a user's own process can rely on."""

import numpy as np

from lifecycle import End, Model, Process, Route
from stages import Stocking


def test_a_process_finds_the_handler_by_its_earlier_name_too():
    class LastYear(Process):
        def resolve(self, scope):
            assert scope.reading is scope.handler
            return np.full((1, 1), float(scope.reading.last_year))

    route = Route(Stocking("hatchery", number=LastYear())).to(End("adults"))
    model = Model([route], units=["A"], years=range(2000, 2003))
    assert (model.simulate()["adults"] == 2002).all()
