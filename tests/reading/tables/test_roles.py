"""What each column is taken for, and that nothing is dropped or ignored without a word."""

import pytest

from vlab import VlabError

VM = {"Vm": ("V", 1e-3, [-0.065, 0.02, -0.07, -0.06])}
ROWS = "0,-65\n1,20\n2,-70\n3,-60\n"
HEAD = "t (ms),Vm (mV)\n"


@pytest.mark.parametrize(
    ("text", "options", "said"),
    [
        (HEAD + "4,4\n" + ROWS, {}, "counts in row 2 left out"),
        (HEAD + ROWS + "\nMean,-43.75\nExported by the rig\n", {}, "footer from row"),
        ("t (ms),Spare,Vm (mV)\n" + ROWS.replace(",", ",,"), {}, "empty column Spare"),
        ("No.,t (ms),Vm (mV)\n1,0,-65\n2,1,20\n3,2,-70\n4,3,-60\n", {}, "No. as the index"),
        ("Point,Vm (mV)\n" + ROWS, {"sample_rate": "1 kHz"}, "Point as the index"),
        ("t,Vm\n0 ms,-65 mV\n1 ms,0.02 V\n2ms,-70mV\n3 ms,-60 mV\n", {}, "Vm in mV"),
        ("t (ms),Vm,Unit\n0,-65,mV\n1,0.02,V\n2,-70,mV\n3,-60,mV\n", {}, "Vm in mV"),
        (
            't (us),Vm (uV)\n0,"-65,000.0"\n"1,000","20,000.0"\n"2,000","-70,000.0"\n"3,000",-60000\n',
            {},
            "µV",
        ),
        ("t (us);Vm (uV)\n0;-65 000,0\n1 000;20 000,0\n2 000;-70 000,0\n3 000;-60 000,0\n", {}, "µV"),
        ("t (ms),Vm (mV),Drug\n0,-65,TTX\n1,20,TTX\n2,-70,TEA\n3,-60,TEA\n", {}, "Left out: Drug"),
        (
            "Vm,a,b\n-65,9,0\n20,3,1\n-70,7,2\n-60,1,3\n",
            {"columns": {"vm": "signal (mV)", "a": "ignore", 3: "time (ms)"}},
            "Left out: a",
        ),
        (HEAD + ROWS, {"sample_rate": "5 kHz"}, "sample rate given (5 kHz) is not used"),
        (HEAD + ROWS, {"unit": "pA"}, "unit given (pA) is not used"),
        (HEAD + ROWS, {"time_unit": "s"}, "time unit given (s) is not used"),
        (HEAD + ROWS, {"sheet": "Data"}, "sheet given (Data) is not used"),
    ],
)
def test_samples(saved, held, text, options, said):
    take = saved(text, **options)
    assert held(take) == VM
    assert said in take.how


def test_a_gap_among_spikes_is_named(saved):
    assert "passed over: 3." in saved("Trial,Spike time (ms)\n1,5\n1,\n1,9\n2,\n").how


def test_a_foreign_unit_does_not_block_the_rest(saved, held):
    take = saved("t (ms),Vm (mV),BP (mmHg)\n" + ROWS.replace("\n", ",90\n"))
    assert held(take) == VM | {"BP (mmHg)": ("", 1e-3, [90] * 4)}


@pytest.mark.parametrize(
    ("text", "options", "trains"),
    [
        ("Cell,t (s)\nA,1\nB,1.5\nA,2\n", {}, {"A": [[1, 2]], "B": [[1.5]]}),
        ("time (s),cluster_id\n1,7\n1.5,9\n2,7\n", {}, {"cluster_id 7": [[1, 2]], "cluster_id 9": [[1.5]]}),
        ("Unit,Trial,t (s)\na,1,1\nb,2,3\na,2,2\n", {}, {"a": [[1], [2]], "b": [[], [3]]}),
        ("Spike number,Time (s)\n1,0.5\n2,0.75\n3,2\n", {}, {"Time": [[0.5, 0.75, 2]]}),
        ("Event,Time (s)\n1,2\n2,4\n3,6\n", {}, {"Time": [[2, 4, 6]]}),
        ("Interval,ISI (s)\n1,2\n2,4\n3,3\n", {}, {"ISI": [[0, 2, 6, 9]]}),
        ("Spikes\ns\n1\n2.5\n", {}, {"Spikes": [[1, 2.5]]}),
        ("Spikes (s),\n1,\n2.5,\n", {}, {"Spikes": [[1, 2.5]]}),
        ("Spike time (ms)\n500\n1 250\n2 000\n", {}, {"Spike time": [[0.5, 1.25, 2]]}),
        ("Trial,Spikes (ms)\n1,1 250\n1,1 500\n2,2 000\n", {}, {"Spikes": [[1.25, 1.5], [2]]}),
        ("Trial Spikes (ms)\n1 250\n1 500\n2 200\n", {}, {"Spikes": [[0.25, 0.5], [0.2]]}),
        ("Trial time (ms)\n1 250\n1 500\n2 200\n", {}, {"time": [[0.25, 0.5], [0.2]]}),
        ("Spikes (us)\n1,200,000\n2,300,000\n", {}, {"Spikes": [[1.2, 2.3]]}),
        ("Frog\nSpikes\n250 ms\n500 ms\nEnd\n", {}, {"Spikes": [[0.25, 0.5]]}),
        ("Sweep,t (s)\n1,5\n3,2\n", {}, {"t": [[5], [], [2]]}),
        ("Interspike interval (s)\n1\n2\n4\n", {}, {"Interspike interval": [[0, 1, 3, 7]]}),
        ("gap (s)\n2\n1\n4\n", {"content": "intervals"}, {"gap": [[0, 2, 3, 7]]}),
        ("Spike time (s),ISI (s)\n1,\n3,2\n7,4\n", {}, {"Spike time": [[1, 3, 7]]}),
        ("Spike time (s)\n4\n0.5\n1\n2\n3.5\n", {}, {"Spike time": [[0.5, 1, 2, 3.5]]}),
        ("a,b\n1,5\n2,6\n1,8\n", {"columns": {1: "sweep", 2: "spike times (s)"}}, {"b": [[5, 8], [6]]}),
        ("t (s),Spike\n0,0\n1,1\n2,0\n3,1\n", {}, {"Spike": [[1, 3]]}),
    ],
)
def test_spikes(saved, held, text, options, trains):
    assert held(saved(text, **options)) == {name: ("events", 0, *each) for name, each in trains.items()}


@pytest.mark.parametrize(
    ("times", "dt", "sweeps", "said"),
    [
        ("0 1 2 4 5 6", 1, [[0, 1, 2, 2.5, 3, 4, 5]], "straight lines"),
        ("0 1 2 2 3 4", 1, [[0, 1, 3, 4, 5]], "the last is kept"),
        ("0 1 2 0 1 2", 1, [[0, 1, 2], [3, 4, 5]], "starts again"),
    ],
)
def test_uneven_time(saved, held, times, dt, sweeps, said):
    take = saved("t (s),v (V)\n" + "".join(f"{t},{n}\n" for n, t in enumerate(times.split())))
    assert held(take) == {"v": ("V", dt, *sweeps)}
    assert said in take.how


@pytest.mark.parametrize(
    ("text", "options", "complaint"),
    [
        (HEAD + "0,1\n1,1\n3,1\n2,1\n4,1\n", {}, "row 5: time does not go on"),
        (HEAD + "3,1\n10,2\n31,1\n45,3\n90,1\n", {}, "samples or spikes"),
        (HEAD + ROWS, {"columns": {"Im": "signal"}}, "'Im' is not one of its columns"),
        (HEAD + ROWS, {"columns": {2: "volts"}}, "role"),
        (HEAD + "0,\n1,\n2,\n", {}, "Vm has no values"),
        ("Trial Spikes\nms\n1 5\n1 7\n", {}, "row 2: it cannot be told which columns these units"),
        ("Spike time (s),Template\n1,1\n2,2\n3.5,1\n7,2\n", {}, "Template may tell neurons"),
        ("ISI (ms)\n4\n-1\n", {}, "row 3: an interval in ISI is negative"),
        ("Sample,Vm (mV)\n" + ROWS, {}, "sample rate"),
    ],
)
def test_what_cannot_be_told_is_asked(saved, text, options, complaint):
    with pytest.raises(VlabError, match=complaint):
        saved(text, **options)
