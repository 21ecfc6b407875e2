"""NWB as other programs write it."""

import h5py
import numpy as np
import pytest

from vlab import VlabError
from vlab.reading import read


def series(file, name, values, rate=1e4, start=0.0, unit="volts", conversion=1.0, **attributes):
    group = file.create_group(name)
    group["data"], group["starting_time"] = values, start
    group["data"].attrs.update(unit=unit, conversion=conversion)
    group["starting_time"].attrs["rate"] = rate
    group.attrs.update(attributes)


@pytest.mark.parametrize("version", ["NWB-1.0.5", [b"1.0.6"]])
def test_version_1_is_refused_plainly(tmp_path, version):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        file["nwb_version"] = version
    with pytest.raises(VlabError, match="NWB 1, which vlab does not read"):
        read(tmp_path / "a.nwb")


def test_mies_writes_single_values_as_arrays(tmp_path, held):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        for n in (4, 5):
            shared = {"rate": [1e4], "start": [10.0 * n], "sweep_number": [n]}
            clamp = {"conversion": [1e-3], "neurodata_type": "CurrentClampSeries"}
            series(file, f"acquisition/data_0000{n}_AD0", [-65, n], **clamp, **shared)
            command = {
                "unit": "amperes",
                "conversion": [1e-12],
                "neurodata_type": "CurrentClampStimulusSeries",
            }
            series(file, f"stimulus/presentation/data_0000{n}_DA0", [0, n], **command, **shared)
    take = read(tmp_path / "a.nwb")
    assert list(held(take).values()) == [
        ("V", 1e-4, [-0.065, 0.004], [-0.065, 0.005]),
        ("A", 1e-4, [0, 4e-12], [0, 5e-12]),
    ]
    assert [(each.numbers, each.is_command) for each in take.channels] == [([4, 5], False), ([4, 5], True)]


def test_sweeps_without_numbers_keep_their_own_rates_starts_and_ends(tmp_path):
    with h5py.File(tmp_path / "a.nwb", "w") as file:
        series(file, "acquisition/Sweep_10", [3, np.nan], rate=2e4, start=7.0)
        series(file, "acquisition/Sweep_9", [1, 2], start=5.0)
    take = read(tmp_path / "a.nwb")
    (channel,) = take.channels
    found = [(each.dt, each.start, list(each.sweeps[0])) for each in channel.apart()]
    assert found == [(1e-4, 5, [1, 2]), (5e-5, 7, [3])]
    assert "Ending early" in take.how
