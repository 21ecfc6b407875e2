"""Tables as people save them."""

import tracemalloc

import numpy as np
import openpyxl
import pytest

from vlab import VlabError
from vlab.core.errors import at
from vlab.reading import Unstated, read

CLEAN = "Time (ms),Voltage (mV)\n0,-65\n0.5,-60.25\n1,20.5\n1.5,-70\n"
VOLTS = [-0.065, -0.06025, 0.0205, -0.07]
BODY = CLEAN.partition("\n")[2]


def is_clean(take):
    (channel,) = take.channels
    return (channel.unit, channel.dt, [list(each) for each in channel.sweeps]) == ("V", 0.0005, [VOLTS])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(saved, encoding, end):
    text = "Zelle Müller\nt (µs),U (mV)\n0,-65\n500,-60.25\n1000,20.5\n1500,-70"
    assert is_clean(saved(text.replace("\n", end), encoding))


@pytest.mark.parametrize("separator", [";", "\t", " ", "   ", " ; ", "|"])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("text", [CLEAN, BODY], ids=["header", "bare"])
def test_separators_and_decimal_marks(saved, separator, decimal, text):
    options = {} if text is CLEAN else {"time_unit": "ms", "unit": "mV"}
    assert is_clean(saved(text.replace(",", separator).replace(".", decimal), **options))


@pytest.mark.parametrize(
    "header",
    [
        "t [ms],V [mV]",
        "TIME (MS),VOLTAGE (MV)",
        "time_ms,v_mv",
        "t/ms,U/mV",
        "Time in msec,Potential in millivolts",
        '"Time, ms","Vm, mV"',
        "# time (ms), v (mV)",
        "Time,Voltage\nms,mV",
        "Time,Voltage (mV)\nms,-",
        "Time （ms）,Voltage (m V)",
        "Cell 3, 12 May\nRate,2000\n\n,\nTime (ms),Vm (mV)\n# begins: now\n",
        "sep=,\nTime (ms),Vm (mV),,",
    ],
)
def test_headers(saved, header):
    assert is_clean(saved(f"{header}\n{BODY}"))


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace("\n", "\n\n"),
        CLEAN.replace("\n", ",\n") + ",,\n",
        CLEAN.replace("\n", "\n,").join([",", "\n"]),
        CLEAN.replace("\n1,", "\n# a remark\n1,").replace("-6", "−6"),
        't (ms),v (mV)\n"0","-65"\n"0,5","-60,25"\n"1","20,5"\n"1,5","-70"\n',
        ",v (mV),time (ms)\n0,-65,0\n1,-60.25,0.5\n2,20.5,1\n3,-70,1.5\n",
        't (ms),v (mV),note\n0,-65,\n0.5,-60.25,"two\n# lines, here"\n1,20.5,7\n1.5,-70,\n',
    ],
)
def test_untidy_rows(saved, text):
    assert is_clean(saved(text))


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the cell"])
    sheet = book.create_sheet("Data")
    for row in (["Cell 3"], [], ["Time (ms)", "Vm (mV)"], [0, -65], [0.5, "-60.25"], [1, 20.5], [1.5, -70]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert is_clean(take := read(tmp_path / "a.xlsx"))
    assert "sheet 'Data', header in row 3" in take.how
    sheet["B6"] = "#DIV/0!"
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(VlabError, match=r"row 6: Vm has no value"):
        read(tmp_path / "a.xlsx")


def test_the_files_own_units_win_and_the_reading_is_described(saved):
    take = saved(CLEAN.replace(",", ";").replace(".", ","), time_unit="s", unit="pA", sample_rate=5.0)
    assert is_clean(take)
    assert all(part in take.how for part in ("semicolons", "decimal commas", "header in row 1", "in mV"))


@pytest.mark.parametrize(
    ("text", "options", "missing"),
    [
        (BODY, {}, "time_unit"),
        (BODY, {"time_unit": "ms"}, "unit"),
        ("t,V\n" + BODY, {"time_unit": "ms"}, "unit"),
        ("t (ms),Channel A\n" + BODY, {}, "unit"),
        ("v (mV)\n1\n2\n3\n", {}, "sample_rate"),
        ("5\n-2\n3\n", {"unit": "1"}, "sample_rate"),
        ("# pause (ms): 7\n1\n2\n4\n", {}, "time_unit"),
    ],
)
def test_nothing_is_guessed(saved, text, options, missing):
    with pytest.raises(Unstated) as caught, at("deck"):
        saved(text, **options)
    assert caught.value.option == missing


@pytest.mark.parametrize(
    ("text", "options", "trains"),
    [
        ("# rate (Hz): 9\n10\n25\n\n70\n", {"time_unit": "ms"}, [[0.01, 0.025, 0.07]]),
        ("Spike time (s)\n0,5\n1,25\n", {}, [[0.5, 1.25]]),
        ("0,5\n1,25\n", {"time_unit": "s", "content": "spike times"}, [[0.5, 1.25]]),
        ("Trial 1 (ms),Trial 2 (ms)\n10,20\n30,\n", {}, [[0.01, 0.03], [0.02]]),
        ("trial,time (ms)\n1,10\n1,30\n2,20\n", {}, [[0.01, 0.03], [0.02]]),
        ("spike time (ms),height (mV)\n10,80\n30,75\n", {}, [[0.01, 0.03]]),
    ],
)
def test_spike_times(saved, text, options, trains):
    (channel,) = saved(text, **options).channels
    assert (channel.unit, channel.dt, [list(each) for each in channel.sweeps]) == ("events", 0, trains)


def test_samples_without_times_and_picking(saved):
    take = saved("Sweep 1 (pA),Sweep 2 (pA),v (mV)\n1,3,5\n2,4,6\n", sample_rate=1000.0)
    channel, values = take.pick(1, 2)
    assert (channel.unit, channel.dt, list(values)) == ("A", 0.001, [3e-12, 4e-12])
    with pytest.raises(VlabError, match=r"no channel 0; choose from 1 \(Sweep\), 2 \(v\)"):
        take.pick(0, 1)
    with pytest.raises(VlabError, match="v has no sweep 2"):
        take.pick(2, 2)


@pytest.mark.parametrize("row", [2, 7, 60_000])
@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("{},", "v has no value"),
        ("{},NaN", "v has no value"),
        ("nan,nan", "t has no value"),
        ("{},oops", "'oops' in v is not a number"),
        ("{},inf", "'inf' in v is not a number"),
        ("x,1.5", "'x' in t is not a number"),
        ('{},"1,5"', "'1,5' in v does not have the decimal mark"),
    ],
)
def test_a_fault_is_given_its_row(saved, row, line, complaint):
    lines = ["t (ms),v (mV)", *(f"{n},0.5" for n in range(2, row + 20))]
    lines[row - 1] = line.format(row)
    with pytest.raises(VlabError, match=f"a.csv, row {row}: {complaint}"):
        saved("\n".join(lines))


def test_rounded_times_are_even(saved):
    take = saved("t (ms),v (mV)\n" + "".join(f"{n / 30:.2f},1\n" for n in range(3001)))
    assert take.channels[0].dt == pytest.approx(1 / 30_000, rel=1e-9)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "empty"),
        ("t (ms),v (mV)\ns,mV\n" + BODY, "row 2: 's' contradicts"),
        ("Dear all,\nno numbers here\n", "no table of numbers"),
        ("\0\1\2\3" * 9, "neither plain text"),
        ("spikes (ms)\n1\n3\n2\n", "row 4: 2 in spikes is earlier"),
        ("t (ms)\tv (mV)\n1,000\t5\n2,000\t6\n", "row 2: the comma in '1,000' may mark"),
        (CLEAN + "2,1,1\n", "row 6: it has 3 cells"),
    ],
)
def test_refusals(saved, text, complaint):
    with pytest.raises(VlabError, match=complaint):
        saved(text)


def test_limits(saved, tmp_path, monkeypatch):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(VlabError, match="limit of 500 MB"):
        read(tmp_path / "big.csv")
    with pytest.raises(VlabError, match="limit of 1 MB"):
        saved("1," * 600_000)
    monkeypatch.setattr("vlab.reading.take.MAX_NUMBERS", 7)
    with pytest.raises(VlabError, match="limit of 7 numbers"):
        saved(CLEAN)


def test_memory_is_a_few_times_that_of_the_numbers(tmp_path):
    rows = 300_000
    (tmp_path / "a.csv").write_text("t (ms),v (V)\n" + "".join(f"{n},{n % 7}\n" for n in range(rows)))
    tracemalloc.start()
    values = read(tmp_path / "a.csv").pick(1, 1)[1]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert np.array_equal(values, np.arange(rows) % 7)
    assert peak < 80 * rows
