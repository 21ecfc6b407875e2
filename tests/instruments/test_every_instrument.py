"""What must hold for every instrument, including those not yet written."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from rigs import rig

from vlab import VlabError
from vlab.compiler import streams
from vlab.compiler.frame import constants_of
from vlab.core.instrument import controls, declared
from vlab.core.knobs import Choice, Count, Knob
from vlab.core.meter import Meter
from vlab.core.parts import Button, Input, Output, State, array, table
from vlab.core.registry import kinds
from vlab.engine.bench import simulation_of
from vlab.instruments import NoiseGenerator, PulseGenerator
from vlab.plugin import event, event_offset

# The tape deck needs a file: see its own tests.
KINDS = {kind: cls.specialised({}) for kind, cls in kinds().items() if kind != "tape_deck"}
KERNELS = {kind: cls for kind, cls in KINDS.items() if not issubclass(cls, Meter)}
# Settings under which each knob of a kind has something to act on.
AWAKE = {
    "pulse_generator": {"pulses": 2, "interval": "2 ms", "period": "9 ms"},
    "pulse_generator.rise": {"shape": "triangular"},
    "spike_detector": {"level": "-10 mV", "hysteresis": "50 mV"},
    "squid_axon": {"kinetics": "Tille"},
    "lapicque_neuron": {"threshold_function": "Hagiwara"},
    "lapicque_neuron.refractory": {"threshold": "1 mV", "refractory": "0.5 ms"},
    "two_factor_nerve": {"theory": "Young"},
    "two_factor_nerve.refractory": {"rheobase": "0.01 uA", "refractory": "0.5 ms"},
    "two_factor_nerve.blair_slope": {"theory": "Blair"},
    "cell": {"na_shift": "-25 mV", "kd_shift": "-25 mV"},
    "lapicque_neuron.reset_voltage": {"threshold": "1 mV"},
    **{f"{kind}.tea_block": {"tea": "1 mM"} for kind in ("squid_axon", "sucrose_gap", "axon_cable")},
    "conductance_synapse.follows_bath": {"receptor": "GABA-B"},
    "squid_axon.nernst": {"temperature": "20 degC"},
    "axon_cable.nernst": {"temperature": "20 degC"},
    "patch_clamp": {"channels": 20},
    "myelinated_fibre": {"myelin_left": "50 %"},
    "function_generator": {"waveform": "chirp"},
    "function_generator.decay": {"waveform": "discharge"},
    "reduced_membrane": {"voltage_noise": "0.1 mV", "launch_y": 0.001},
    "reduced_membrane.channel_noise": {"channels": 100_000},
    "neuromuscular_junction": {"miniature_rate": "200 Hz"},
    "neuromuscular_junction.release_sites": {"release_sites": 2, "calcium": "20 mM"},
    "stein_neuron.floor": {"inhibition": "1.5 kHz"},
    "harmon_neuron": {"recovery": True, "drift": "1 %"},
    "conductance_synapse": {"receptor": "NMDA", "recovery": "50 ms", "facilitation": "30 ms"},
    "rate_network": {"equation": "adaptation"},
    "rate_network.agitation": {"equation": "conservative"},
    "rate_network.feedback": {"equation": "self-excitation"},
    "rate_network.p": {"equation": "self-excitation"},
    "rate_network.q": {"equation": "self-excitation"},
}

# Knobs of a synapse or junction that act only on some membranes.
LOADS = {"rest": ("lapicque_neuron", "squid_axon"), "follows_bath": ("squid_axon",)}


def driven(kind, **knobs):
    """The instrument with pulses and noise on each input."""
    bench = rig(it=KINDS[kind](**knobs))
    for name, port in declared(KINDS[kind], Input).items():
        if port.unit == "S":
            continue  # a clamp's input, tested with the clamp
        level = port.typical or {"A": "1 uA", "S": "1 nS", "": "1"}.get(port.unit, "1 V")
        bench.add(
            f"pulse_{name}",
            PulseGenerator(amplitude=level, duration="2 ms", period="23 ms", delay="3.003 ms"),
        )
        bench.connect(f"pulse_{name}.{'sync' if port.unit == 'events' else 'out'}", f"it.{name}")
        if port.unit != "events":
            bench.add(f"noise_{name}", NoiseGenerator(rms=level, high_cut="2 kHz"))
            bench.set(f"noise_{name}.rms", abs(bench.get(f"noise_{name}.rms")) / 10)
            bench.connect(f"noise_{name}.out", f"it.{name}")
    bench.record = [f"it.{name}" for name in declared(KINDS[kind], Output)]
    return bench


def press_launch(bench):
    if "it.launch" in bench.patch.paths(Button):
        bench.press("it.launch")


def other_values(knob, value):
    if isinstance(knob, Choice):
        return [option for option in knob.options if option != value]
    if not isinstance(knob, Knob):
        return [not value]
    low, high = knob.limits("A")
    near = (
        [value + 1, value - 1]
        if isinstance(knob, Count)
        else [value * 0.8, value * 1.05, low + (high - low) / 1000]
    )
    return [next(each for each in near if each != value and low <= each <= high)]


@pytest.mark.parametrize(
    ("kind", "name"),
    [(kind, name) for kind, cls in KERNELS.items() for name in controls(cls) if name != "file"],
)
def test_every_knob_acts(kind, name):
    bench = driven(kind, **AWAKE.get(f"{kind}.{name}", AWAKE.get(kind, {})))
    if kind == "voltage_clamp" and name in ("compliance", "electrode"):  # it needs a load to reach its rail
        bench.add("load", kinds()["squid_axon"]())
        bench.connect("it.out", "load.current")
    if KINDS[kind].contacts and name in LOADS:
        ends = zip(KINDS[kind].contacts, LOADS[name], strict=False)
        for contact, load in ends:
            bench.remove(f"pulse_{contact.voltage}")
            bench.remove(f"noise_{contact.voltage}")
            bench.add(load, kinds()[load]())
            bench.connect(f"it.{contact.current}", f"{load}.current")
    press_launch(bench)
    before = bench.run("60 ms")
    for value in other_values(controls(KINDS[kind])[name], bench.get(f"it.{name}")):
        bench.set(f"it.{name}", value)
        bench.reset()
        press_launch(bench)
        assert any(not np.array_equal(values, before[port]) for port, values in bench.run("60 ms").items()), (
            value
        )


def values_of(knob):
    if isinstance(knob, Choice):
        return st.sampled_from(knob.options)
    if not isinstance(knob, Knob):
        return st.booleans()
    low, high = knob.limits("A")
    inside = st.integers(int(low), int(high)) if isinstance(knob, Count) else st.floats(low, high)
    return st.sampled_from([low, high]) | inside


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=40)
@given(data=st.data())
def test_finite_anywhere_in_the_knobs_ranges(kind, data):
    bench = driven(kind)
    for name, knob in controls(KINDS[kind]).items():
        if name != "file" and data.draw(st.booleans()):
            try:
                bench.set(f"it.{name}", data.draw(values_of(knob), label=name))
            except VlabError as error:
                assume("outside" not in str(error) or "step" in str(error))
    assert all(np.isfinite(values).all() for values in bench.run("8 ms").values())
    if getattr(bench["it"], "display", None) == "plot":
        assert simulation_of(bench).plot("it").x.label


@pytest.mark.parametrize("kind", [kind for kind, cls in KERNELS.items() if not cls.equations_])
def test_compiled_code_agrees_with_the_same_equations_in_plain_python(kind):
    bench, cls = driven(kind, **AWAKE.get(kind, {})), KINDS[kind]
    sources = {name: bench.patch.sources(f"it.{name}") for name in declared(cls, Input)}
    signals = simulation_of(bench).advance(
        600, [*bench.record, *(port for each in sources.values() for port in each)]
    )
    substeps = constants_of(bench["it"]).get("substeps_", 1)
    twin = bench["it"].settings.probe(bench.dt / substeps)
    vars(twin).update({name: np.zeros(each.length(twin)) for name, each in declared(cls, array).items()})
    vars(twin).update({name: each.values(twin) for name, each in declared(cls, table).items()})
    vars(twin).update({name: state.initial for name, state in declared(cls, State).items()})
    vars(twin).update(dict.fromkeys(declared(cls, Button), False))
    streams.open_stream(twin, *streams.stream_key(1, "it"), 0)
    twin.start()
    rows = []
    for sample in range(600):
        vars(twin).update(
            {name: sum(signals[port][sample] for port in each) for name, each in sources.items()}
        )
        rows.append({})
        for substep in range(substeps):
            vars(twin).update(dict.fromkeys(declared(cls, Output), 0.0))
            twin.step()
            for name, port in declared(cls, Output).items():
                if port.unit == "events" and (value := getattr(twin, name)):
                    rows[-1][name] = event((substep + event_offset(value)) / substeps)
                rows[-1].setdefault(name, getattr(twin, name))
    for port, plain in zip(bench.record, np.transpose([list(row.values()) for row in rows]), strict=True):
        assert signals[port] == pytest.approx(plain, abs=1e-9 * np.abs(plain).max())


@pytest.mark.parametrize("kind", KERNELS)
@pytest.mark.parametrize("awake", [False, True])
def test_a_trial_in_a_vector_lane_is_the_live_run_bit_for_bit(kind, awake):
    bench = driven(kind, **(AWAKE.get(kind, {}) if awake else {}))
    events = [port for port in bench.record if bench.unit(port) == "events"]
    bench.reset(6)
    live = bench.run("8 ms")
    for ports in (bench.record, events):
        trials = bench.trials(7, "8 ms", ports)
        assert all(np.array_equal(trials[port][6], live[port]) for port in ports)


@pytest.mark.parametrize("kind", kinds())
def test_everything_is_explained(kind):
    cls = kinds()[kind]
    assert cls.__doc__
    assert all(part.help for sort in (Input, Output, Button) for part in declared(cls, sort).values())
    assert all(knob.help for knob in controls(cls).values())
