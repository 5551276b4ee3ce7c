import signal

import volhouse
from tests.markets import simulated


def test_a_run_leaves_the_programs_handler_of_termination(home):
    def own(*_):
        pass

    volhouse.ingest(simulated(2), home)
    before = signal.signal(signal.SIGTERM, own)
    try:
        volhouse.run(home, models="none")
        assert signal.getsignal(signal.SIGTERM) is own
    finally:
        signal.signal(signal.SIGTERM, before)
