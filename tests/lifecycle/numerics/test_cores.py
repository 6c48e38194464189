import threading

import pytest

from lifecycle.numerics.cores import one_ahead


@pytest.mark.parametrize("count", [0, 1, 5])
def test_results_are_in_order_and_only_the_first_is_made_on_this_thread(count):
    found = one_ahead(lambda item: (item, threading.get_ident()), range(count))
    made_here = [(item, thread == threading.get_ident()) for item, thread in found]
    assert made_here == [(item, item == 0) for item in range(count)]


def test_an_error_comes_in_its_turn_and_nothing_later_is_begun():
    begun = []
    found = one_ahead(lambda item: begun.append(item) or 1 / item, [2, 1, 0, 4])
    assert [next(found), next(found)] == [0.5, 1]
    with pytest.raises(ZeroDivisionError):
        next(found)
    assert begun == [2, 1, 0]
