"""The Bonhoeffer–van der Pol oscillation, by another integrator."""

import numpy as np

from vlab.plugin import Bench, Result, Spikes, Stimulator, Value, VlabError, measurement

from ..preparations.membranes.bonhoeffer_van_der_pol import BonhoefferVanDerPol


@measurement(frequency="Hz")
def limit_cycle(bench: Bench, stimulus: Stimulator = "", response: Spikes = "") -> Result:
    """For `firing_rate` of FitzHugh's model under a steady stimulus: his equations integrated by scipy."""
    from scipy.integrate import solve_ivp

    model, z = bench.source(response).instrument, bench[stimulus].amplitude
    if not isinstance(model, BonhoefferVanDerPol):
        raise VlabError("this theory is for a Bonhoeffer–van der Pol model", "theory")
    a, b, c = model.a, model.b, model.c
    t = np.linspace(100, 200, 20_001)
    x = solve_ivp(
        lambda _, s: [c * (s[0] - s[0] ** 3 / 3 - s[1] + z), (s[0] + a - b * s[1]) / c],
        (0, 200),
        model.rest,
        "LSODA",
        t,
        rtol=1e-9,
        atol=1e-11,
    ).y[0]
    rises = t[1:][(x[1:] >= 1) & (x[:-1] < 1)] if x.min() < 0 else t[:0]
    return Result(
        {"frequency": Value(1 / (np.diff(rises).mean() * model.time_unit) if len(rises) > 1 else 0.0, "Hz")}
    )
