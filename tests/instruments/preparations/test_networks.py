"""Spike sources, synapses and networks, against closed forms and scipy's integrator."""

import numpy as np
import pytest
from rigs import rig
from scipy import integrate, optimize, special, stats

from vlab import VlabError
from vlab.engine.bench import simulation_of
from vlab.instruments import LapicqueNeuron, PulseGenerator, RateNetwork, SpikeSource, Synapse
from vlab.instruments.theories.networks import network_eigenvalues
from vlab.measurements.networks import conserved_quantity, network_oscillation, pair_firing

EQUATIONS = RateNetwork.equation.options
UNITS = range(1, 5)


def train(duration, dt="10 us", **knobs):
    return rig(dt=dt, it=SpikeSource(**knobs)).run(duration, ["it.spikes"])["it.spikes"]


def test_regular_spikes_fall_between_samples():
    spikes = train("1 s", pattern="regular", rate="73 Hz", delay="1.2345 ms")
    assert spikes == pytest.approx(1.2345e-3 + np.arange(73) / 73, abs=1e-11)


def test_poisson_intervals_are_exponential():
    spikes = train("50 s", rate="200 Hz")
    assert abs(len(spikes) - 10_000) < 4 * 100
    assert stats.kstest(np.diff(spikes), "expon", (0, 1 / 200)).pvalue > 1e-4


def test_no_spike_is_lost_in_a_long_step():
    fine, coarse = (train("1 s", dt, rate="20 kHz") for dt in ("10 us", "1 ms"))
    assert len(fine) == len(coarse)
    assert fine.mean() == pytest.approx(coarse.mean(), abs=1e-9)


def test_a_new_rate_acts_at_once():
    bench = rig(it=SpikeSource(rate="0 Hz"))
    assert not len(bench.run("1 s", ["it.spikes"])["it.spikes"])
    bench.set("it.rate", "1 kHz")
    assert abs(len(bench.run("1 s", ["it.spikes"])["it.spikes"]) - 1000) < 4 * 1000**0.5


@pytest.mark.parametrize("shape", ["exponential", "alpha"])
@pytest.mark.parametrize("delay", [0.0, 3.7e-5, 1e-3, 12.345e-3])
def test_a_synapse_delivers_the_closed_forms_charge_in_every_step(shape, delay):
    synapse = Synapse(weight="-2 nA", tau="0.4 ms", delay=delay, shape=shape)
    source = SpikeSource(pattern="regular", rate="730 Hz")
    data = rig("a.spikes -> s.spikes", dt="100 us", a=source, s=synapse).run("40 ms", ["a.spikes", "s.out"])
    age = np.maximum(np.arange(1, 401)[:, None] * 1e-4 - data["a.spikes"] - delay, 0) / 4e-4
    share = np.e * (1 - (1 + age) * np.exp(-age)) if shape == "alpha" else 1 - np.exp(-age)
    assert np.cumsum(data["s.out"]) * 1e-4 / (-2e-9 * 4e-4) == pytest.approx(share.sum(1), abs=1e-7)


def test_shot_noise_obeys_campbells_theorem():
    bench = rig("a.spikes -> s.spikes", a=SpikeSource(rate="2 kHz"), s=Synapse(weight="1 nA", tau="2 ms"))
    x = bench.trials(2000, "25 ms", ["s.out"])["s.out"][:, -1] * 1e9
    assert abs(x.mean() - 4) < 4 * stats.sem(x)
    assert abs(x.var() - 2) < 4 * stats.sem((x - 4) ** 2)


def test_a_delay_too_long_for_the_step_is_refused():
    with pytest.raises(VlabError, match="at most"):
        rig(dt="10 ns", s=Synapse(delay="1 s"))


@pytest.mark.parametrize("dt", ["10 us", "1 ms"])
@pytest.mark.parametrize("equation", EQUATIONS)
def test_the_network_follows_its_equation(equation, dt):
    random = np.random.default_rng(0)
    w, bias, start = random.uniform(-4, 4, (4, 4)), random.uniform(-1, 1, 4), random.uniform(0.2, 0.8, 4)
    knobs = {f"w{i}{j}": w[i - 1, j - 1] for i in UNITS for j in UNITS}
    knobs |= {f"bias{i}": bias[i - 1] for i in UNITS} | {f"start{i}": start[i - 1] for i in UNITS}
    net = RateNetwork(equation=equation, gamma=1.5, **knobs)
    bench = rig("a.out -> net.in2", dt=dt, net=net, a=PulseGenerator(amplitude="0", offset="0.7"))
    data = bench.run("50 ms", [f"net.x{i}" for i in UNITS])

    def flow(_, state):
        x, y, z = state.reshape(3, 4)
        h = bias + [0, 0.7, 0, 0] + w @ x
        dx = {
            "Cowan": lambda: (h - special.logit(x)) * x * (1 - x),
            "conservative": lambda: h * x * (1 - x),
            "self-inhibition": lambda: special.expit(h) - 1.5 * x,
            "adaptation": lambda: special.expit(h) - 1.5 * x - y,
            "self-excitation": lambda: special.expit(h + 4 * (y - z)) - x,
        }[equation]()
        return np.r_[dx, x - (0.25 if equation == "adaptation" else 0.5) * y, x - 2 * z] / 0.01

    exact = integrate.solve_ivp(
        flow, (0, 0.05), np.r_[start, np.zeros(8)], t_eval=data["time"], rtol=1e-11, atol=1e-13
    )
    assert np.abs([data[f"net.x{i}"] for i in UNITS] - exact.y[:4]).max() < 1e-7


def test_changing_the_equation_keeps_the_activity():
    bench = rig(net=RateNetwork())
    for equation in (*EQUATIONS, "Cowan"):
        before = bench.run("2 ms", ["net.x1"])["net.x1"][-1]
        bench.set("net.equation", equation)
        assert bench.run("1 ms", ["net.x1"])["net.x1"][0] == pytest.approx(before, abs=2e-3)
    assert simulation_of(bench).plot("net").series[0].y[0] == pytest.approx(
        bench.run("1 ms", ["net.x1"])["net.x1"][0]
    )


def test_g_is_conserved_only_by_the_antisymmetric_net():
    bench = rig(net=RateNetwork(equation="conservative", bias1=5, bias4=-4))
    assert conserved_quantity(bench)["drift"] < 1e-9
    bench.set("net.w12", -7.5)
    assert conserved_quantity(bench)["drift"] > 0.01
    bench.set("net.bias1", 50)
    with pytest.raises(VlabError, match="biases"):
        conserved_quantity(bench)


PAIR = {"w12": -8, "w21": 8, "start1": 0.5001}


@pytest.mark.parametrize(
    ("equation", "knobs"),
    [
        ("Cowan", PAIR | {"w11": 7, "bias1": 0.5, "bias2": -4}),
        ("conservative", PAIR | {"bias1": 4, "bias2": -4}),
        ("self-inhibition", PAIR | {"w11": 7, "bias1": 1, "bias2": -4, "gamma": 1.1}),
        ("adaptation", {"w12": -4.5, "w21": -4.5, "bias1": 0.45, "bias2": 0.45, "start1": 0.5001}),
        ("self-excitation", PAIR | {"w11": 6, "bias1": 0.625, "bias2": -4.375, "feedback": 0.5}),
    ],
)
def test_small_oscillations_follow_the_eigenvalues(equation, knobs):
    blank = {f"w{i}{j}": 0 for i in UNITS for j in UNITS} | {f"bias{i}": 0 for i in UNITS}
    bench = rig(net=RateNetwork(equation=equation, **blank | knobs))
    measured, theory = network_oscillation(bench, settle=0.3, duration=0.3), network_eigenvalues(bench)
    assert measured["frequency"] == pytest.approx(theory["frequency"], rel=1e-3)
    assert measured["growth"] == pytest.approx(theory["growth"], abs=0.05)


def test_a_quiet_network_has_no_frequency():
    bench = rig(net=RateNetwork(start1=0.5, start3=0.5))
    assert np.isnan(network_oscillation(bench)["frequency"])


def locked_rate(weight, tau, lag):
    """The rate at which a leaky integrator, inhibited once a cycle at this lag, just reaches threshold."""

    def excess(period):
        def charging(t):
            age = (t - 1e-3 - lag * period) % period + period * np.arange(50)
            current = 2.4e-9 + weight * (age / tau * np.exp(1 - age / tau)).sum()
            return current / 2e-9 * np.exp((t - period) / 0.02)

        return integrate.quad(charging, 0, period, points=[1e-3 + lag * period])[0] - 0.015

    return 1 / optimize.brentq(excess, 0.015, 0.1)


@pytest.mark.parametrize(("weight", "tau", "lag"), [(-2e-9, 1e-3, 0.5), (-0.5e-9, 10e-3, 0.0)])
def test_mutual_inhibition_locks_at_the_self_consistent_rate(weight, tau, lag):
    parts = {}
    for name, delay in (("a", "0 ms"), ("b", "6 ms")):
        parts[name] = LapicqueNeuron(refractory=0)
        parts[f"to_{name}"] = Synapse(weight=f"{weight} A", tau=tau, shape="alpha")
        parts[f"on_{name}"] = PulseGenerator(amplitude="2.4 nA", duration="100 s", mode="once", delay=delay)
    cables = [f"{kind}_{name}.out -> {name}.current" for kind in ("to", "on") for name in "ab"]
    bench = rig(*cables, "a.spikes -> to_b.spikes", "b.spikes -> to_a.spikes", **parts)
    found = pair_firing(bench, response="a.spikes", other="b.spikes", settle=2.0)
    assert found["lag"] == pytest.approx(lag, abs=0.005)
    assert found["rate"] == pytest.approx(locked_rate(weight, tau, lag), rel=1e-3)
