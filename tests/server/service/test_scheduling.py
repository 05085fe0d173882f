import time
from concurrent.futures import ThreadPoolExecutor

from cmvalid_server.service.scheduling import TurnQueue


def test_no_more_work_at_once_than_there_are_turns():
    turns, inside, most = TurnQueue(2, seconds=60), set(), []

    def work(number):
        with turns.turn():
            inside.add(number)
            time.sleep(0.001)
            most.append(len(inside))
            inside.remove(number)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(100)))
    assert max(most) == 2


def test_long_work_keeps_the_next_waiting_only_for_its_turn():
    turns, start = TurnQueue(1, seconds=0.05), time.monotonic()
    with turns.turn(), turns.turn():
        assert time.monotonic() - start >= 0.05
