"""The text that teaching laboratories' programs export."""

import pytest

from vlab import VlabError

TWO = {"Nerve": ("V", 1e-3, [0.0015, -0.002, 0.003]), "Force (N)": ("", 1e-3, [4, 5.5, 6])}
LABCHART = (
    "Interval=\t0.001 s\nChannelTitle=\tNerve\tForce\nRange=\t10.000 mV\t2.000 V\nUnitName=\t*\tN\n"
    "TopValue=\t*\t20\n"
)
ROWS = ["1.5\t4", "-2\t5.5", "3\t6"]


def rows(timed, step=0.001):
    return "".join(f"{n * step:g}\t" * timed + f"{row}\n" for n, row in enumerate(ROWS))


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("decimal", ".,")
def test_labchart(saved, held, timed, decimal):
    block = (LABCHART + rows(timed)).replace(".", decimal)
    assert held(saved(block)) == TWO
    take = saved(block + "\n" + block.replace("5\n", "5\t#* TTX in \n"))
    assert held(take) == {name: (*each, each[-1]) for name, each in TWO.items()}
    assert take.comments == ((2, 0.001, "TTX in"),)


def test_a_fault_in_a_later_block_is_given_its_row(saved):
    block = LABCHART + rows(True)
    with pytest.raises(VlabError, match="row 15: 'oops'"):
        saved(block + block.replace("5.5", "oops"))


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("counts", ["", "3\t3\t\n", "3 samples\t3 samples\n"])
@pytest.mark.parametrize("mark", "\t,")
def test_biopac(saved, held, timed, counts, mark):
    head = "a.acq\n1 msec/sample\n2 channels\nNerve\nmV\nForce\nN\n" + "milliSec\t" * timed + "CH1\tCH40\t\n"
    text = head + ("\t" * timed + counts if counts else "") + rows(timed, 1).replace("\n", "\t\n")
    assert held(saved(text.replace("\t", mark))) == TWO


def test_backyard_brains(saved, held):
    head = "# Marker IDs can be arbitrary strings.\n# Marker ID,\tTime (in s)\n2,\t0.5\n"
    take = saved(head + "_neuron0,\t1.5\n_neuron1,\t1.75\n_neuron0,\t2\n")
    assert held(take) == {"neuron0": ("events", 0, [1.5, 2]), "neuron1": ("events", 0, [1.75])}
    assert take.comments == ((1, 0.5, "marker 2"),)
    assert held(saved(head)) == {"marker 2": ("events", 0, [0.5])}


def test_spike2_channels(saved, held):
    take = saved(
        '"INFORMATION"\n"a.smr"\n""\n\n"SUMMARY"\n"1"\t"Waveform"\t"Vm"\t" volt"\t30000\t31250\t1\t0\n'
        '"2"\t"Evt+"\t"Unit"\n"31"\t"Marker"\t"Keyboard"\n\n'
        '"CHANNEL"\t"1"\n"Waveform"\n"No comment"\n"Vm"\n\n" volt"\t30000\n"START"\t0.00000\t0.00003\n'
        '-0.5\n0.25\n"GAP"\t0.1\t1\n"START"\t1.00000\t0.00003\n1\n2\n\n'
        '"CHANNEL"\t"2"\n"Evt+"\n"No comment"\n"Unit"\n\n0.125\n0.5\n\n'
        '"CHANNEL"\t"31"\n"Marker"\n"No comment"\n"Keyboard"\n\n0.75\t"a???"\t97\t0\t0\t0\n'
    )
    assert held(take) == {"Vm": ("V", 32e-6, [-0.5, 0.25], [1, 2]), "Unit": ("events", 0, [0.125, 0.5])}
    assert [each.time for each in take.comments] == [0.75]


def test_a_spike2_spreadsheet_has_its_times_in_seconds(saved, held):
    take = saved('"Time","1 Vm","2 Cmd"\n0.000,1,4\n0.001,2,5\n0.002,3,6\n', unit="V")
    assert held(take) == {"1 Vm": ("V", 1e-3, [1, 2, 3]), "2 Cmd": ("V", 1e-3, [4, 5, 6])}


@pytest.mark.parametrize(
    "text",
    [
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1e-03,1e-03\n0,1,4,\n1,2,5,\n2,3,6,\n",
        "X,CH1,CH2,\nSecond,Volt,Volt,\n-1e-03,1,4,\n0,2,5,\n1e-03,3,6,\n",
        "CH1V,CH2V,t0 =-1e-03, tInc = 1e-03,\n1,4,,\n2,5,,\n3,6,,\n",
        "Time(s),CH1V,CH2V\n-1e-03,1,4\n0,2,5\n1e-03,3,6\n",
        "Model,MSO2024\n\nHorizontal Units,S\nSample Interval,0.001\nRecord Length,3\nVertical Units,V,V\n"
        "Label,,\nTIME,CH1,CH2\n-1e-03,1,4\n0,2,5\n1e-03,3,6\n",
        "Record Length,3,,-0.001,1,,Record Length,3,,-0.001,4,\nSample Interval,1e-3,,0,2,,Sample Interval,"
        "1e-3,,0,5,\nSource,CH1,,0.001,3,,Source,CH2,,0.001,6,\nVertical Units,V,,,,,Vertical Units,V,,,,\n",
    ],
)
def test_oscilloscopes(saved, held, text):
    take = saved(text)
    assert held(take) == {"CH1": ("V", 1e-3, [1, 2, 3]), "CH2": ("V", 1e-3, [4, 5, 6])}
    assert take.channels[0].start == -1e-3


def test_a_neuron_vector(saved, held):
    take = saved("label:soma.v(0.5)\n4\n0\t-65\n0.025\t-60\n0.075\t20\n0.1\t-70\n")
    assert held(take) == {"soma.v(0.5)": ("V", 25e-6, [-0.065, -0.06, -0.02, 0.02, -0.07])}
