import time
from concurrent.futures import ThreadPoolExecutor

from cmvalid_server.service import turns


def test_no_more_work_at_once_than_there_are_turns():
    shared, inside, most = turns.Turns(2), set(), []

    def work(number):
        assert shared.take()
        inside.add(number)
        time.sleep(0.001)
        most.append(len(inside))
        inside.remove(number)
        shared.give_up()

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(100)))
    assert max(most) == 2


def test_a_turn_that_is_never_given_up_blocks_nobody_for_good(monkeypatch):
    monkeypatch.setattr(turns, "_LONGEST_WAIT", 0.01)
    shared = turns.Turns(1)
    assert [shared.take(), shared.take()] == [True, False]
    shared.give_up()
    assert [shared.take(), shared.take()] == [True, False]
