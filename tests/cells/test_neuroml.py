"""NeuroML 2 cells. Those of other people are read from the folder that VLAB_CELLS names, if it is set."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from rigs import rig

import vlab
from vlab import VlabError
from vlab.instruments import Cell, PulseGenerator, VoltageClamp
from vlab.recording.replay import replay

CHANNELS = """<neuroml xmlns="http://www.neuroml.org/schema/neuroml2">
<ionChannelPassive id="pas"/>
<ionChannelHH id="na">
  <gateHHrates id="m" instances="3"><q10Settings type="q10ExpTemp" q10Factor="3" experimentalTemp="6.3degC"/>
    <forwardRate type="HHExpLinearRate" rate="1per_ms" midpoint="-40mV" scale="10mV"/>
    <reverseRate type="HHExpRate" rate="4000per_s" midpoint="-0.065V" scale="-18mV"/></gateHHrates>
  <gate id="h" type="gateHHrates" instances="1"><q10Settings type="q10ExpTemp" q10Factor="3"
  experimentalTemp="6.3degC"/>
    <forwardRate type="HHExpRate" rate="0.07per_ms" midpoint="-65mV" scale="-20mV"/>
    <reverseRate type="HHSigmoidRate" rate="1per_ms" midpoint="-35mV" scale="10mV"/></gate>
</ionChannelHH>
<ionChannel id="k" type="ionChannelHH">
  <gate id="n" type="gateHHrates" instances="4"><q10Settings type="q10ExpTemp" q10Factor="3"
  experimentalTemp="6.3degC"/>
    <forwardRate type="own" size="0.01"/><reverseRate type="HHExpRate" rate="0.125per_ms" midpoint="-65mV"
    scale="-80mV"/></gate>
</ionChannel>
<ComponentType name="own" extends="baseVoltageDepRate">
  <Parameter name="size" dimension="none"/>
  <Constant name="MS" dimension="time" value="1 ms"/><Constant name="MV" dimension="voltage" value="1 mV"/>
  <Dynamics><DerivedVariable name="u" dimension="none" value="v / MV + 55"/>
    <ConditionalDerivedVariable name="rate" exposure="r" dimension="per_time">
      <Case value="10 * size / MS"/><Case condition="u .neq. 0" value="size * u / (1 - exp(-u/10)) / MS"/>
    </ConditionalDerivedVariable></Dynamics>
</ComponentType>
<ionChannel id="open"/>
<ionChannel id="mixed">
  <q10ConductanceScaling q10Factor="2" experimentalTemp="16.3degC"/>
  <gateHHInstantaneous id="a" instances="2"><steadyState type="HHSigmoidVariable" rate="1" midpoint="-30mV"
  scale="10mV"/></gateHHInstantaneous> <gateFractional id="b" instances="1">
    <subGate id="fast" fractionalConductance="0.25"><timeCourse type="fixedTimeCourse" tau="2ms"/>
      <steadyState type="HHSigmoidVariable" rate="1" midpoint="-45mV" scale="-1mV"/></subGate>
    <subGate id="slow" fractionalConductance="0.75"><timeCourse type="fixedTimeCourse" tau="20ms"/>
      <steadyState type="HHSigmoidVariable" rate="1" midpoint="-45mV" scale="-1mV"/></subGate>
  </gateFractional>
</ionChannel>
<decayingPoolConcentrationModel id="shell" ion="ca" restingConc="1e-4mM" decayConstant="4ms"
shellThickness="0.1um"/> <fixedFactorConcentrationModel id="factor" ion="ca" restingConc="1e-4mM"
decayConstant="4ms" rho="52 mol_per_m_per_A_per_s"/> </neuroml>"""
SQUID = """<channelDensity id="na_all" ionChannel="na" condDensity="120 mS_per_cm2" erev="50mV"/>
<channelDensity id="k" ionChannel="k" condDensity="360 S_per_m2" erev="-77mV" segmentGroup="soma"/>
<channelDensity id="leak" ionChannel="pas" condDensity="0.0003 S_per_cm2" erev="-54.387mV"/>"""
CELL = """<?xml version="1.0" encoding="UTF-8"?>
<neuroml xmlns="http://www.neuroml.org/schema/neuroml2"><include href="parts/channels.nml"/>
<cell id="c"><morphology id="m">
  <segment id="0"><proximal x="0" y="0" z="0" diameter="20"/><distal x="0" y="50" z="0"
  diameter="20"/></segment> <segmentGroup id="soma"><member segment="0"/></segmentGroup></morphology>
<biophysicalProperties id="b"><membraneProperties>{}
  <spikeThresh value="-20mV"/><specificCapacitance value="1 uF_per_cm2"/><initMembPotential value="-65mV"/>
</membraneProperties><intracellularProperties>{}</intracellularProperties></biophysicalProperties></cell></neuroml>"""
AREA = math.pi * 20e-6 * 50e-6


@pytest.fixture
def saved(tmp_path):
    def save(densities=SQUID, species="", change=("", "")):
        (tmp_path / "parts").mkdir(exist_ok=True)
        (tmp_path / "parts" / "channels.nml").write_text(CHANNELS.replace(*change))
        (tmp_path / "a.cell.nml").write_text(CELL.format(densities, species).replace(*change))
        return tmp_path / "a.cell.nml"

    return save


def spikes(cell, amplitude, delay, duration):
    pulse = PulseGenerator(mode="once", amplitude=amplitude, delay=delay, duration=duration)
    return rig("stim.out -> cell.current", stim=pulse, cell=cell).run(
        delay + duration + 0.1, ["cell.spikes"]
    )["cell.spikes"]


def clamped(cell, holding):
    return rig(
        "clamp.out -> cell.current",
        "cell.voltage -> clamp.voltage",
        cell=cell,
        clamp=VoltageClamp(ideal=True, holding=holding),
    )


def test_the_squid_in_neuroml_fires_as_the_squid_does(saved):
    squid = vlab.instruments.SquidAxon(area=AREA, temperature="15 degC")
    found = spikes(Cell(file=saved(), temperature="15 degC"), "0.4 nA", 0.05, 0.05)
    assert len(found) > 5
    assert found == pytest.approx(spikes(squid, "0.4 nA", 0.05, 0.05), abs=1e-7)


def test_instantaneous_and_fractional_gates(saved):
    cell = Cell(
        file=saved('<channelDensity id="x" ionChannel="mixed" condDensity="1 S_per_m2" erev="-80mV"/>'),
        temperature="26.3 degC",
    )
    data = clamped(cell, "-20 mV").run("30 ms", ["cell.i_x"])
    t = data["time"][5:] - 0.5e-5
    gates = (0.25 * np.exp(-t / 0.002) + 0.75 * np.exp(-t / 0.02)) / (1 + math.exp(-1)) ** 2
    assert data["cell.i_x"][5:] == pytest.approx(2 * AREA * gates * 0.06, rel=1e-3, abs=0)


@pytest.mark.parametrize("pool", ["shell", "factor"])
@pytest.mark.parametrize("kind", ["Nernst", "GHK", "GHK2"])
def test_calciums_driving_forces_and_pools(saved, kind, pool):
    size = 'permeability="1e-6 cm_per_s"' if kind == "GHK" else 'condDensity="0.1 S_per_m2"'
    begins = 'initialConcentration="1e-4mM" initialExtConcentration="2mM"'
    species = f'<species id="ca" ion="ca" concentrationModel="{pool}" {begins}/>'
    cell = Cell(
        file=saved(f'<channelDensity{kind} id="x" ionChannel="open" ion="ca" {size}/>', species),
        temperature="20 degC",
    )
    data = clamped(cell, "-20 mV").run("80 ms", ["cell.i_x", "cell.calcium"])
    current, inside = data["cell.i_x"][-1] / AREA, data["cell.calcium"][-1]
    scale = 0.0125 if kind == "GHK2" else 8.3144621 * 293.15 / (2 * 96485.3)
    x = -0.02 / scale
    field = x * (inside - 2 * math.exp(-x)) / (1 - math.exp(-x))
    wanted = {
        "Nernst": 0.1 * (-0.02 - scale * math.log(2 / inside)),
        "GHK": 1e-8 * 2 * 96485.3 * field,
        "GHK2": 0.1 * scale * field / 2,
    }
    radius = math.sqrt(AREA / 4 / math.pi)
    per_charge = (
        52
        if pool == "factor"
        else AREA / (2 * 96485.3 * 4 / 3 * math.pi * (radius**3 - (radius - 1e-7) ** 3))
    )
    assert current == pytest.approx(wanted[kind], rel=1e-5)
    assert inside == pytest.approx(1e-4 - current * per_charge * 0.004, rel=1e-4)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        (("<segmentGroup", '<segment id="1"/><segmentGroup'), "2 segments"),
        (('ionChannelHH id="na"', 'ionChannelHH id="na" type="ionChannelKS"'), "ionChannelHH"),
        (('<channelDensity id="k"', '<channelDensityNonUniform id="k"'), "channelDensityNonUniform"),
        (("HHSigmoidRate", "MyRate"), "MyRate"),
        (("<Dynamics>", "<Dynamics><Regime/>"), "Regime"),
        (("exp(-u/10)", "sin(-u/10)"), "function 'sin'"),
        (('erev="50mV"', 'erev="50ms"'), "not in a unit of voltage"),
        (("parts/channels.nml", "https://example.org/channels.nml"), "only local files"),
        (("parts/channels.nml", "gone.nml"), "gone.nml"),
        (('ionChannel="pas"', 'ionChannel="other"'), "'other' is not defined"),
        (("<neuroml ", '<!DOCTYPE a [<!ENTITY b "c">]><neuroml '), "DOCTYPE"),
        (("</cell>", "</cel>"), "well-formed"),
        (("v / MV + 55", "caConc + 55"), "needs calcium"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(saved, change, named):
    with pytest.raises(VlabError, match=named):
        Cell(file=saved(change=change))


def test_a_recording_holds_the_includes(saved, tmp_path):
    bench = rig(cell=Cell(file=saved()))
    with vlab.record(bench, tmp_path / "a.vlab", ["cell.voltage"]):
        bench.run("5 ms")
    for path in (*tmp_path.rglob("*.nml"), vlab.plugin.copy_of(bench.get("cell.file"))):
        path.unlink()
    assert replay(vlab.open_session(tmp_path / "a.vlab"), verify=True) is None


@pytest.mark.skipif("VLAB_CELLS" not in os.environ, reason="the published cells are not part of vlab")
@pytest.mark.parametrize(
    ("name", "pulse", "times"),
    [
        ("RS", ("0.75 nA", 0.3, 0.4), [320.554, 348.522, 387.944, 456.690, 592.105]),
        ("LTS", ("0.15 nA", 0.4, 0.4), [431.423, 445.189, 517.237, 720.422]),
        ("hhcell", ("0.1 nA", 0.1, 0.1), [101.94, 116.91, 131.60, 146.29, 160.97, 175.65, 190.34]),
    ],
)
def test_published_cells(name, pulse, times):
    cell = Cell(file=next(Path(os.environ["VLAB_CELLS"]).rglob(f"{name}.cell.nml")), temperature="36 degC")
    assert 1e3 * spikes(cell, *pulse) == pytest.approx(times, rel=0.005)
