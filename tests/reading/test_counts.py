"""Probit tables, however they are kept."""

import pytest

from vlab import VlabError
from vlab.reading.counts import read_counts
from vlab.reading.given import Given

TRIALS = [(x, int(n < k)) for n in range(4) for x, k in ((8, 1), (9, 2), (10, 4))]


def each_trial(row, no="0", yes="1"):
    return "".join(row.format(n=n, x=x, k=(no, yes)[k]) + "\n" for n, (x, k) in enumerate(TRIALS, 1))


@pytest.fixture
def counted(tmp_path):
    def count(text, trials=0, **options):
        (tmp_path / "a.csv").write_text(text, "utf-8")
        return read_counts(tmp_path / "a.csv", Given(**options), trials)

    return count


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("No. of responses,No. of trials,I (uA)\n1,4,8\n2,4,9\n4,4,10\n", {}),
        ("I (uA),Responses,Failures\n8,1,3\n9,2,2\n10,4,0\n", {}),
        ("I (uA),Spike,No spike\n8,1,3\n9,2,2\n10,4,0\n", {}),
        ("I (uA),n,Misses\n8,4,3\n9,4,2\n10,4,0\n", {}),
        ("I (uA),Trials,% firing\n8,4,25\n9,4,50\n10,4,100\n", {}),
        ("I (uA),Trials,Responses\n8,4,25%\n9,4,50%\n10,4,100%\n", {}),
        ("I (uA),Trials,Failures (%)\n8,4,75\n9,4,50\n10,4,0\n", {}),
        ("I (uA),Probability\n8,0.25\n9,0.5\n10,1\n", {"trials": 4}),
        ("Row,I (uA),Trials,Spikes,Latency (ms)\n1,8,4,1,3\n2,9,4,2,2.5\n3,10,4,4,2\n", {}),
        ("Width (ms),I (uA),Trials,Hits\n1,8,4,1\n1,9,4,2\n1,10,4,4\nTotal,,12,7\n", {}),
        ("8,4,1\n9,4,2\n10,4,4\n", {"unit": "uA"}),
        ("1,4,8\n2,4,9\n4,4,10\n", {"columns": {1: "responses", 2: "trials", 3: "intensity (uA)"}}),
        ("Shock number,Current (uA),Fired?\n" + each_trial("{n},{x},{k}", "no", "Yes"), {}),
        ("n,Current (uA),AP\n" + each_trial("{n},{x},{k}", "FALSE", "TRUE"), {}),
        ("Current (uA),Failed\n" + each_trial("{x},{k}", "1", "0"), {}),
        (each_trial("{n},{x},{k}"), {"unit": "uA"}),
    ],
)
def test_the_same_counts(counted, text, options):
    found = counted(text, **options)
    assert [each.tolist() for each in found[:3]] == [[8e-6, 9e-6, 10e-6], [4, 4, 4], [1, 2, 4]]
    assert found.unit == "A"


@pytest.mark.parametrize("header", ["I,Trials,Responses\n", "Frog\n", ""])
def test_rows_that_look_like_millions(counted, header):
    assert counted(header + "10,200,100\n11,200,168\n", unit="uA").responses.tolist() == [100, 168]


def test_a_share_that_the_trials_cannot_give_is_refused(counted):
    with pytest.raises(VlabError, match="row 3: 50 in Percent is no whole number of 3 trials"):
        counted("I (uA),Trials,Percent\n8,3,33\n9,3,50\n")


def test_what_is_not_used_is_named(counted):
    how = counted("I (uA),Trials,Spikes,Delay (ms)\n8,4,1,3\n9,4,2,2\n", trials=9, unit="mV").how
    assert all(each in how for each in ("Left out: Delay", "trials given (9)", "unit given (mV)"))


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("I (uA),Responses (%)\n8,25\n9,50\n", "how many trials"),
        ("I (uA),Trials,Responses\n8,4,1\n9,4,5\n", "row 3: there cannot be 5 responses"),
        ("I (uA),Trials,Responses (%)\n8,4,25\n9,4,110\n", "row 3: "),
        ("I (uA),Trials,Hits,Misses\n8,4,1,2\n9,4,2,2\n", "row 2: .* do not add up"),
        ("I (uA),Width (ms),Trials,Hits\n8,1,4,1\n9,2,4,2\n", "could each be the intensity"),
        ("Fibre,I (uA),Trials,Hits\nA,8,4,1\nB,8,4,3\n", "differ in Fibre"),
        ("I (uA),Trials,Hits\n8,4,1\n,4,2\n9,4,3\n", "row 3: I has no value"),
    ],
)
def test_refusals(counted, text, complaint):
    with pytest.raises(VlabError, match=complaint):
        counted(text)
