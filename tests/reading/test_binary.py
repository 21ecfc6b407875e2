"""Binary formats, in tiny files written here."""

import os
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest
import scipy.io
import xlwt

from vlab import VlabError
from vlab.reading import read

FIELD = Path(__file__).parents[1] / "fixtures" / "field"
RECORDINGS = os.environ.get("VLAB_RECORDINGS", "")  # a folder of public recordings
MILLIVOLTS, VOLTS = [-65, 20, -70], [-0.065, 0.02, -0.07]
VM = {"Vm": ("V", 1e-4, VOLTS)}
SHEET = [["Time (ms)", "Vm (mV)"], [0, -65], [0.1, 20], [0.2, -70]]


def record(size, *fields):
    """Little-endian fields, each a place, a format and values."""
    raw = bytearray(size)
    for place, form, *values in fields:
        struct.pack_into(f"<{form}", raw, place, *values)
    return bytes(raw)


def settings(size, **values):
    return "".join(f"{key}={value}\r\n" for key, value in values.items()).encode().ljust(size, b"\0")


def edr(path):
    channel = {"YN0": "Vm", "YU0": "mV", "YO0": 0, "YCF0": 0.001, "YAG0": 1, "YZ0": 0}
    head = settings(2048, NC=1, NP=3, NBH=2048, AD=2.048, ADCMAX=2047, DT=1e-4, **channel)
    path.write_bytes(head + struct.pack("<3h", *MILLIVOLTS))


def axgx(path, untitled=0):
    def title(text):
        return struct.pack(">l", 2 * len(text)) + text.encode("utf-16-be")

    time = struct.pack(">2l", 3, 9) + title("Time (s)") + struct.pack(">2d", 0, 1e-4)
    trace = struct.pack(">2l", 3, 7) + title("Vm (V)") + struct.pack(">3d", *VOLTS)
    more = struct.pack(">3l3d", 3, 7, 0, 1, 2, 3) * untitled
    path.write_bytes(b"axgx" + struct.pack(">2l", 3, 2 + untitled) + time + trace + more + bytes(64))


def ibw(path):
    head = record(16, (0, "hl", 2, 0), (2, "l", 110 + 12 + 16))
    wave = record(110, (0, "h", 2), (6, "20s", b"Vm"), (34, "4s4sl", b"mV", b"ms", 3), (48, "2d", 0.1, 0))
    path.write_bytes(head + wave + struct.pack("<3f", *MILLIVOLTS) + bytes(16))


def acq(path):
    graph = record(2000, (2, "llh", 38, 2000, 1), (16, "d", 0.1))
    channel = record(252, (0, "lh40s", 252, 1, b"Vm"), (68, "20sl2d", b"mV", 3, 0.5, 0), (250, "h", 1))
    samples = struct.pack("<3h", *(2 * each for each in MILLIVOLTS))
    path.write_bytes(graph + channel + struct.pack("<4h", 4, 0, 2, 2) + samples + bytes(200))


def xls(path):
    sheet = (book := xlwt.Workbook()).add_sheet("Data")
    for row, column in np.ndindex(4, 2):
        sheet.write(row, column, SHEET[row][column])
    book.save(path)


def xlsx(path, **cells):
    book = openpyxl.Workbook()
    for row in SHEET:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)


def ods(path, more=""):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        return f"<table:table-cell office:value-type={kind}><text:p>{value}</text:p></table:table-cell>"

    rows = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in SHEET)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        table = f'<table:table table:name="Data">{rows}{more}</table:table>'
        file.writestr("content.xml", f"<office:document-content>{table}</office:document-content>")


def npz(path):
    np.savez(path, time_ms=[0, 0.1, 0.2], Vm_mV=MILLIVOLTS)


def mat(path):
    scipy.io.savemat(path, {"cell": {"Vm_mV": MILLIVOLTS, "fs": 1e4, "note": "TTX"}})


@pytest.mark.parametrize("write", [edr, axgx, ibw, acq, xls, xlsx, ods, npz, mat])
def test_one_trace(tmp_path, held, write):
    write(path := tmp_path / f"a.{write.__name__}")
    assert held(read(path)) == VM


def test_axographs_untitled_columns_are_sweeps(tmp_path, held):
    axgx(tmp_path / "a.axgx", untitled=1)
    assert held(read(tmp_path / "a.axgx")) == {"Vm": (*VM["Vm"], [1, 2, 3])}


def test_winwcp_records_are_sweeps(tmp_path, held):
    channel = {"YN0": "Im", "YU0": "pA", "YO0": 0, "YG0": 0.001}
    raw = settings(1024, VER=8, NC=1, NR=2, NBA=2, NBD=1, ADCMAX=2000, **channel)
    for level in (5, -7):
        raw += record(1024, (20, "2f", 1e-4, 2)) + struct.pack("<h", level) * 256
    (tmp_path / "a.wcp").write_bytes(raw)
    assert held(read(tmp_path / "a.wcp")) == {"Im": ("A", 1e-4, [5e-12] * 256, [-7e-12] * 256)}


def test_spike2_keeps_events_after_the_last_sample(tmp_path, held):
    def channel(kind, title, block):
        scale = (124, "2f6p", 6553.6, 0, b"mV")
        return record(
            140, (6, "2lh", block, block, 1), (102, "lh10p", 100, 0, title), (122, "B", kind), scale
        )

    head = record(512, (0, "h", 6), (20, "h", 1), (30, "h", 2), (44, "d", 1e-6))
    samples = record(512, (0, "4l2h3h", -1, -1, 0, 200, 1, 3, *MILLIVOLTS))
    events = record(512, (0, "4l2h2l", -1, -1, 100, 900, 2, 2, 100, 900))
    top = head + channel(1, b"Vm", 1024) + channel(3, b"Unit", 1536)
    (tmp_path / "a.smr").write_bytes(top.ljust(1024, b"\0") + samples + events)
    assert held(read(tmp_path / "a.smr")) == VM | {"Unit": ("events", 0, [1e-4, 9e-4])}


@pytest.mark.parametrize("turned", [False, True])
def test_a_bare_array_lies_either_way(tmp_path, held, turned):
    table = np.array(SHEET[1:])
    np.save(tmp_path / "a.npy", table.T if turned else table)
    assert list(held(read(tmp_path / "a.npy", time_unit="ms", unit="mV")).values()) == [VM["Vm"]]


def test_matlab_7_3(tmp_path, held):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        file["t"], file["Vm"], file["who"] = [[0, 0.1, 0.2]], [MILLIVOLTS], np.uint16([[65, 66]])
        file["who"].attrs["MATLAB_class"] = np.bytes_("char")
    take = read(tmp_path / "a.mat", time_unit="ms", unit="mV")
    assert held(take) == VM
    assert "who" in take.how


@pytest.mark.parametrize(("name", "save"), [("a.npy", np.save), ("a.npz", np.savez)])
def test_objects_are_not_unpickled(tmp_path, name, save):
    save(tmp_path / name, np.array([{"a": 1}], object))
    with pytest.raises(VlabError, match="Python objects"):
        read(tmp_path / name)


def in_a_new_process(code, path):
    program = f"import sys, numpy, vlab.reading as r\n{code}"
    return subprocess.run([sys.executable, "-c", program, path], capture_output=True, text=True, check=False)


FAR = (
    '<table:table-row table:number-rows-repeated="1000000"><table:table-cell/></table:table-row>'
    '<table:table-row><table:table-cell table:number-columns-repeated="16000"/>'
    '<table:table-cell office:value-type="float" office:value="1"/></table:table-row>'
)


@pytest.mark.parametrize(("write", "stray"), [(xlsx, {"XFD1048576": 1}), (ods, {"more": FAR})])
def test_a_stray_far_cell_is_refused(tmp_path, write, stray):
    write(path := tmp_path / f"a.{write.__name__}", **stray)
    assert "stray cell" in in_a_new_process("r.read(sys.argv[1])", path).stderr.splitlines()[-1]


def test_microvolts_and_print_options_survive_pyabf():
    code = (
        "before = numpy.get_printoptions(); (c,) = r.read(sys.argv[1]).channels\n"
        "print(before == numpy.get_printoptions(), c.unit, f'{numpy.mean(c.sweeps):.4g}')"
    )
    assert in_a_new_process(code, FIELD / "abf1_microvolts.abf").stdout == "True V 2.019e-05\n"


@pytest.mark.skipif(not RECORDINGS, reason="VLAB_RECORDINGS does not name the folder of public recordings")
@pytest.mark.parametrize("name", ["17o05027_ic_ramp.abf", "File_axon_5.abf"])
def test_commands_are_those_of_pyabf(name):
    (command,) = (each for each in read(Path(RECORDINGS, name)).channels if each.is_command)
    import pyabf

    file = pyabf.ABF(Path(RECORDINGS, name))
    assert (command.unit, len(command.sweeps)) == ("A", file.sweepCount)
    for number, values in enumerate(command.sweeps):
        file.setSweep(number)
        np.testing.assert_allclose(values * 1e12, file.sweepC, atol=1e-6)
