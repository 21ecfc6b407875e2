"""The names of values and knobs, as they are said."""

_EVERYWHERE = {
    "peak_time": "time of the peak",
    "final": "final value",
    "variation": "CV of the intervals",
    "goodness": "χ² probability of the fit",
    "highest": "highest probability",
    "misfit": "difference from theory",
    "deviation": "standard deviation",
    "spikes": "number of spikes",
    "peak_lag": "lag of the peak",
    "trough_lag": "lag of the trough",
    "other_rate": "rate of the other",
}
_WITHIN = {
    "clamp_step": {
        "peak": "peak inward current",
        "late": "late current",
        "half_time": "time to half the late current",
        "error": "voltage error",
    },
    "conduction": {"height": "height of the spike", "arrival": "time of arrival"},
    "latency": {"mean": "mean latency", "deviation": "scatter of the latencies"},
    "intervals": {"mean": "mean interval", "count": "number of intervals"},
    "firing_rate": {"rate": "firing rate", "frequency": "frequency within the train"},
    "phase_portrait": {"rest": "resting point", "excited": "excited point"},
    "independence": {"both": "share with both", "product": "share with both by chance"},
    "conserved_quantity": {"initial": "first G", "final": "last G", "drift": "drift of G"},
    "network_oscillation": {"growth": "rate of growth", "swing": "last swing"},
    "time_constants": {"slowest": "slowest time constant", "equalising": "equalising time constant"},
    "recovered_current": {"peak": "peak current", "error": "difference from the injected current"},
    "quantal_content": {
        "by_failures": "quanta by failures",
        "by_ratio": "quanta by mean over miniature",
        "by_variance": "quanta by variance",
        "mean": "mean response",
        "miniature": "mean miniature",
        "apparent": "mean over miniature",
    },
    "impedance": {"peak": "peak impedance"},
    "power_spectrum": {"peak": "peak power"},
}
_KNOBS = {
    "high_cut": "upper limit of the band",
    "ttx": "TTX",
    "tea": "TEA",
    "step_to": "step to",
    "repeat": "repetition",
}


def words_for(value: str, measurement: str = "") -> str:
    return _WITHIN.get(measurement, {}).get(value) or _EVERYWHERE.get(value) or value.replace("_", " ")


def words_for_knob(path: str) -> str:
    """For a knob, or a measurement's argument."""
    name, _, knob = path.rpartition(".")
    return " ".join(filter(None, (name, _KNOBS.get(knob, knob.replace("_", " ")))))


def headed(words: str) -> str:
    """With a capital, unless it begins with a symbol."""
    return words[:1].upper() + words[1:] if words[:1].isascii() else words
