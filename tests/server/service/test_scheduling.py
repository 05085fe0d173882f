import threading
import time
from concurrent.futures import ThreadPoolExecutor

from cmvalid_server.service.scheduling import Scheduler, Turn, TurnQueue


def never():
    return False


def test_no_more_work_at_once_than_there_are_turns():
    queue, inside, most = TurnQueue(2, seconds=60), set(), []

    def work(number):
        ticket = queue.join(never)
        inside.add(number)
        time.sleep(0.001)
        most.append(len(inside))
        inside.remove(number)
        queue.leave(ticket)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(work, range(100)))
    assert max(most) == 2


def test_long_work_keeps_the_next_waiting_only_for_its_turn():
    queue, start = TurnQueue(1, seconds=0.05), time.monotonic()
    queue.join(never), queue.join(never)
    assert time.monotonic() - start >= 0.05


def test_one_that_stops_waiting_takes_no_turn():
    queue = TurnQueue(1, seconds=60)
    first = queue.join(never)
    queue.leave(queue.join(lambda: True))
    queue.leave(first)
    waited = []
    queue.join(lambda: waited.append(True) or True)
    assert not waited


def test_costly_requests_run_one_at_a_time_and_each_gets_turns():
    scheduler, running, seen = Scheduler(), set(), []
    scheduler.costly = TurnQueue(1, seconds=60)
    all_are_costly = threading.Barrier(3)

    def work(number):
        turn = Turn(scheduler, never)
        while not turn.is_due:
            pass
        all_are_costly.wait()
        for _ in range(3):
            turn.take()
            running.add(number)
            while not turn.is_due:
                time.sleep(0.001)
            seen.append(set(running))
            running.remove(number)
            turn.leave()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert [len(each) for each in seen] == [1] * 9
    assert len(set().union(*seen[:4])) > 1
