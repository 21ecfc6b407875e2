"""A simulation as plain data, from which another goes on bit for bit, in this process or any other."""

import copy
from typing import Any, NamedTuple

from ..core.instrument import declared
from ..core.meter import Meter
from ..files import attachments
from .checkpoints import Checkpoint
from .patch import Patch
from .simulation import Simulation


class Frozen(NamedTuple):
    patch: Patch
    seed: int
    checkpoint: Checkpoint
    meters: dict[str, dict[str, Any]]  # whole, since a checkpoint leaves out what is only on a screen
    trials_used: int
    file_keys: dict[str, Any]


def frozen(simulation: Simulation) -> Frozen:
    with simulation.lock:
        meters = {
            name: {key: value for key, value in vars(meter).items() if key not in ("settings", "place")}
            for name in simulation.patch.instruments
            if isinstance(meter := simulation.instrument(name), Meter)
        }
        return Frozen(
            simulation.patch,
            simulation.seed,
            simulation.checkpoint(),
            copy.deepcopy(meters),
            simulation.trials_used,
            copy.deepcopy(simulation.file_keys),
        )


def thawed(state: Frozen) -> Simulation:
    simulation = Simulation(Patch(state.patch.dt), state.seed)
    simulation.restore(state.patch, state.checkpoint)
    for name, held in state.meters.items():
        vars(simulation.instrument(name)).update(held)
    simulation.trials_used, simulation.file_keys = state.trials_used, state.file_keys
    return simulation


def files_of(patch: Patch) -> list[tuple[str, bytes]]:
    """The files that its instruments use, as `attachments.shelve` takes them."""
    values = {
        each.values[knob]
        for each in patch.instruments.values()
        for knob in declared(each.cls, attachments.File)
    }
    return [(attachments.source_of(each), attachments.copy_of(each).read_bytes()) for each in values if each]
