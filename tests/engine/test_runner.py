import math
import threading
import time

import numpy as np
import pytest
from rigs import noisy_squid, rig

from vlab import SimulationError
from vlab.engine.bench import simulation_of
from vlab.engine.pacing import Clock
from vlab.engine.runner import Runner
from vlab.instruments import Amplifier


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.fixture
def running():
    runners = []

    def start(bench, **clock):
        runners.append(Runner(bench))
        runners[-1].clock.set(**clock)
        runners[-1].start()
        return runners[-1]

    yield start
    for runner in runners:
        runner.close()


def test_never_ahead_of_the_clock(running):
    bench, began = noisy_squid(), time.perf_counter()
    running(bench, speed=0.1)
    wait_until(lambda: bench.time > 0.03)
    assert bench.time <= 0.1 * (time.perf_counter() - began)


def test_single_steps(running):
    bench = noisy_squid()
    runner = running(bench, paused=True)
    wait_until(lambda: runner.activity is None)
    runner.clock.step(1)
    runner.clock.step(700)
    wait_until(lambda: simulation_of(bench).sample == 701)
    time.sleep(0.05)
    assert simulation_of(bench).sample == 701


@pytest.mark.parametrize("speed", [0.2, math.inf])
def test_speed_does_not_change_results(running, speed):
    bench, result, done = noisy_squid(), {}, threading.Event()

    def job():
        bench.reset()
        result.update(bench.run("30 ms", ["axon.voltage"]))
        done.set()

    running(bench, speed=speed).submit(job)
    assert done.wait(60)
    assert np.array_equal(
        result["axon.voltage"], noisy_squid().run("30 ms", ["axon.voltage"])["axon.voltage"]
    )


def test_says_when_it_cannot_keep_up(running):
    runner = running(noisy_squid(), speed=1e5)
    wait_until(lambda: runner.clock.behind)
    assert 0 < runner.clock.factor < 1e5


def test_an_error_pauses_the_bench_and_is_handed_over(running):
    runner = running(rig("howl.out -> howl.input", howl=Amplifier(gain=10, offset="1 V")))
    assert isinstance(runner.errors.get(timeout=60), SimulationError)
    assert runner.clock.paused


def test_a_step_outlasts_a_wait_for_the_compiler():
    clock = Clock(1e-5)
    clock.step(100)
    clock.set()
    clock.step(1)
    assert clock.allow(200) == 101
