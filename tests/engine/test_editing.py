import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import rig

import vlab
from vlab import VlabError
from vlab.core.parts import Input, Output
from vlab.engine import editing
from vlab.engine.commands import Add, Disconnect, Move, Remove, Rename, Set
from vlab.instruments import BandPass, NoiseGenerator, SquidAxon


def test_a_generator_behind_a_filter_adopts_the_inputs_unit():
    bench = rig(
        "noise.out -> filter.input",
        noise=NoiseGenerator(rms="4 mV", mean="1 mV"),
        filter=BandPass(),
        axon=SquidAxon(),
    )
    bench.apply(*editing.plugging(bench.patch, "filter.out", "axon.current"))
    assert (bench.patch.shown("noise.rms"), bench.patch.shown("noise.mean")) == ("20 µA", "5 µA")


def test_a_generator_that_is_in_use_elsewhere_does_not():
    bench = vlab.load("threshold-fluctuation")
    bench.add("axon", SquidAxon())
    with pytest.raises(VlabError, match="takes a current"):
        editing.plugging(bench.patch, "stim.out", "axon.current")


@given(st.data())
def test_any_edits_can_be_undone(data):
    bench = vlab.load("white-noise-squid")
    bench.apply(Add("amp", "amplifier"), Add("neuron", "harmon_neuron"), Add("stim", "pulse_generator"))
    history = []

    def any_of(things):
        return data.draw(st.sampled_from(list(things)))

    for number in range(8):
        patch, name = bench.patch, any_of(bench.instruments) if bench.instruments else "gone"
        with contextlib.suppress(VlabError):
            if patch.paths(Output) and patch.paths(Input) and data.draw(st.booleans()):
                commands = editing.plugging(patch, any_of(patch.paths(Output)), any_of(patch.paths(Input)))
            else:
                edits = [
                    Remove(name),
                    Rename(name, f"new{number}"),
                    Move(name, 1),
                    Set({f"{name}.offset": 0.001}),
                ]
                commands = [any_of(edits + [Disconnect(*cable) for cable in patch.cables[:2]])]
            bench.apply(*commands)
            history.append((patch, editing.undoing(patch, commands)))
    for patch, back in reversed(history):
        bench.apply(*back)
        assert set(bench.patch.cables) == set(patch.cables)
        assert [(name, bench.patch.knobs_of(name)) for name in bench.instruments] == [
            (name, patch.knobs_of(name)) for name in patch.instruments
        ]
