"""LEMS components, as far as rates, gates and pools need them: each variable becomes a formula."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element

from ...core.errors import VlabError, quoted
from ...core.formulas import Formula, formula, name, where
from ..grammar import Quantity, parse
from .quantities import in_si

PROSE = ("notes", "property")
_DECLARATIONS = ("Exposure", "Requirement", "Text", "Child", "Children", "Path", *PROSE)
Cases = list[tuple[str, str]]  # conditions and values; an empty condition always holds


@dataclass(frozen=True)
class Type:
    parameters: dict[str, str] = field(default_factory=dict)  # with their dimensions
    # A text such as "@forwardRate/r" is a child's variable, and "@q10Settings[*]/q10 *" a product over
    # several.
    derived: dict[str, str | float | Cases] = field(default_factory=dict)
    states: dict[str, str] = field(default_factory=dict)  # with their derivatives, or ""
    starts: dict[str, str] = field(default_factory=dict)
    resets: tuple[tuple[str, str, str], ...] = ()  # a state, a condition and a value
    exposed: dict[str, str] = field(default_factory=dict)


def _curve(exposure: str, dimension: str, shape: str) -> Type:
    derived: dict[str, str | float | Cases] = {"z": "(v - midpoint) / scale", exposure: f"rate * {shape}"}
    return Type({"rate": dimension, "midpoint": "voltage", "scale": "voltage"}, derived)


def _gate(*children: str, **derived: str) -> Type:
    selected = {"alpha": "@forwardRate/r", "beta": "@reverseRate/r"} if "rates" in children else {}
    selected |= {"inf": "@steadyState/x"} if "inf" in children else {"inf": "alpha / (alpha + beta)"}
    selected |= {
        "tau": "unscaled / rateScale",
        "unscaled": "@timeCourse/t" if "tau" in children else "1 / (alpha + beta)",
    }
    change = (
        "rateScale * (alpha - (alpha + beta) * q)"
        if children == ("rates",)
        else "(inf - q) * (rateScale / unscaled)"
    )
    shared = {"rateScale": "@q10Settings[*]/q10 *", "fcond": "q^instances"}
    return Type({"instances": "none"}, {**selected, **shared, **derived}, {"q": change})


def _pool(parameters: dict[str, str], inflow: str, **derived: str) -> Type:
    change = f"{inflow} - (concentration - restingConc) / decayConstant"
    starts = {"concentration": "initialConcentration", "extConcentration": "initialExtConcentration"}
    parameters = {"restingConc": "concentration", "decayConstant": "time"} | parameters
    return Type(parameters, dict(derived), {"concentration": change, "extConcentration": ""}, starts)


_SHAPES = {"Exp": "exp(z)", "Sigmoid": "1 / (1 + exp(-z))", "ExpLinear": "z / (1 - exp(-z))"}
_Q10 = {"q10Factor": "none", "experimentalTemp": "temperature"}
_WARMED = "q10Factor^((temperature - experimentalTemp) / 10)"
_BASES = (
    "baseVoltageDepRate baseVoltageConcDepRate baseVoltageDepVariable "
    "baseVoltageConcDepVariable baseVoltageDepTime "
    "baseVoltageConcDepTime baseQ10Settings baseConductanceScaling "
    "baseConductanceScalingCaDependent concentrationModel"
)
BUILT_IN: dict[str, Type] = {
    **dict.fromkeys(_BASES.split(), Type()),
    **{f"HH{key}Rate": _curve("r", "per_time", shape) for key, shape in _SHAPES.items()},
    **{f"HH{key}Variable": _curve("x", "none", shape) for key, shape in _SHAPES.items()},
    "baseHHRate": Type({"rate": "per_time", "midpoint": "voltage", "scale": "voltage"}),
    "baseHHVariable": Type({"rate": "none", "midpoint": "voltage", "scale": "voltage"}),
    "fixedTimeCourse": Type({"tau": "time"}, {"t": "tau"}),
    "q10Fixed": Type({"fixedQ10": "none"}, {"q10": "fixedQ10"}),
    "q10ExpTemp": Type(_Q10, {"q10": _WARMED}),
    "q10ConductanceScaling": Type(_Q10, {"factor": _WARMED}),
    "baseGate": Type({"instances": "none"}),
    "gate": Type({"instances": "none"}),
    "gateHHrates": _gate("rates"),
    "gateHHtauInf": _gate("tau", "inf"),
    "gateHHratesTau": _gate("rates", "tau"),
    "gateHHratesInf": _gate("rates", "inf"),
    "gateHHratesTauInf": _gate("rates", "tau", "inf"),
    "gateHHInstantaneous": Type({"instances": "none"}, {"q": "@steadyState/x", "fcond": "q^instances"}),
    "gateFractional": Type(
        {"instances": "none"},
        {"q": "@subGate[*]/qfrac +", "fcond": "q^instances", "rateScale": "@q10Settings[*]/q10 *"},
    ),
    "subGate": Type(
        {"fractionalConductance": "none"},
        {
            "inf": "@steadyState/x",
            "tau": "unscaled / rateScale",
            "unscaled": "@timeCourse/t",
            "qfrac": "q * fractionalConductance",
        },
        {"q": "(inf - q) / tau"},
    ),
    "decayingPoolConcentrationModel": _pool(
        {"shellThickness": "length"},
        "iCa / (2 * 96485.3 * shell)",
        radius="sqrt(surfaceArea / (4 * 3.14159))",
        shell="4 / 3 * 3.14159 * (radius^3 - (radius - shellThickness)^3)",
    ),
    "fixedFactorConcentrationModel": _pool({"rho": "rho_factor"}, "iCa / surfaceArea * rho"),
}


def unsupported(element: Element, within: str = "") -> VlabError:
    what = (
        element.get("type", element.tag)
        if element.tag in ("gate", "ionChannel", "Component")
        else element.tag
    )
    label = (
        f" {quoted(element.get('id') or element.get('name'))}"
        if element.get("id") or element.get("name")
        else ""
    )
    return VlabError(
        f"<{what[:60]}>{label}{within and f' in {within}'} is not supported; docs/cells.md lists what is"
    )


def _with_dynamics(base: Type, dynamics: Element, label: str) -> Type:
    """Its own dynamics take the place of those that it inherits."""
    derived = {key: each for key, each in base.derived.items() if isinstance(each, float)}
    found = replace(base, derived={**derived}, states={}, starts={}, resets=(), exposed={})
    for each in dynamics:
        key = each.get("name", "")
        if each.get("exposure"):
            found.exposed[each.attrib["exposure"]] = key
        if each.tag == "DerivedVariable":
            reduced = {"multiply": " *", "add": " +"}.get(each.get("reduce", ""), "")
            found.derived[key] = (
                f"@{each.get('select')}{reduced}" if each.get("select") else each.get("value", "")
            )
        elif each.tag == "ConditionalDerivedVariable":
            found.derived[key] = [(case.get("condition", ""), case.get("value", "")) for case in each]
        elif each.tag == "StateVariable":
            found.states.setdefault(key, "")
        elif each.tag == "TimeDerivative":
            found.states[each.get("variable", "")] = each.get("value", "")
        elif each.tag in ("OnStart", "OnCondition") and all(one.tag == "StateAssignment" for one in each):
            pairs = [(one.get("variable", ""), one.get("value", "")) for one in each]
            found.starts.update(pairs if each.tag == "OnStart" else ())
            resets = [(state, each.get("test", ""), value) for state, value in pairs if each.tag != "OnStart"]
            found = replace(found, resets=(*found.resets, *resets))
        else:
            raise unsupported(each, label)
    return found


def type_named(label: str, defined: Mapping[str, Element], depth: int = 0) -> Type:
    if label not in defined or depth > 10:
        if label not in BUILT_IN:
            raise unsupported(Element(label))
        return BUILT_IN[label]
    element = defined[label]
    base = type_named(element.attrib["extends"], defined, depth + 1) if element.get("extends") else Type()
    found = replace(base, parameters={**base.parameters}, derived={**base.derived})
    for each in sorted(element, key=lambda each: each.tag != "Dynamics"):
        key, dimension = each.get("name", ""), each.get("dimension", "")
        if each.tag == "Dynamics":
            found = _with_dynamics(found, each, label)
        elif each.tag == "Parameter":
            found.parameters[key] = dimension
        elif each.tag in ("Constant", "Fixed"):
            found.parameters.pop(key := key or each.get("parameter", ""), None)
            found.derived[key] = in_si(each.get("value", ""), dimension)
        elif each.tag == "DerivedParameter" and each.get("value"):
            found.derived[key] = each.attrib["value"]
        elif each.tag not in _DECLARATIONS:
            raise unsupported(each, label)
    return found


class Component:
    """`outer` gives what it requires of those around it. Its states are names that begin with `prefix`."""

    def __init__(
        self, element: Element, defined: Mapping[str, Element], outer: Callable[[str], Formula], prefix: str
    ) -> None:
        self.element, self.outer, self.prefix = element, outer, prefix
        self.label = element.get("type") or element.tag
        self.type = type_named(self.label, defined)
        self.children = [
            Component(each, defined, self.value, f"{prefix}_{each.get('id', each.tag)}")
            for each in element
            if each.tag not in PROSE
        ]
        self._known: dict[str, Formula] = {}
        self._pending: list[str] = []

    def state(self, key: str) -> Formula:
        return name(self.prefix if len(self.type.states) == 1 else f"{self.prefix}_{key}")

    def parsed(self, text: str) -> Formula:
        try:
            return parse(text, lambda key: Quantity(self.value(key)), textbook=False).value
        except VlabError as error:
            raise VlabError(
                error.problem
                if " of <" in error.problem
                else f"in {quoted(text)} of <{self.label[:60]}>, {error.problem}"
            ) from None

    def _selected(self, path: str) -> Formula:
        path, _, reduced = path.partition(" ")
        child, _, key = path.partition("/")
        child = child.removesuffix("[*]")
        found = [each for each in self.children if child in (each.element.tag, f"{each.element.tag}s")]
        if not reduced and len(found) != 1:
            raise VlabError(f"<{self.label[:60]}> needs one <{child[:60]}>; add it")
        total = formula(float(reduced != "+"))
        for each in found:
            value = each.value(each.type.exposed.get(key, key))
            total = total + value if reduced == "+" else total * value
        return total

    def _derived(self, rule: str | float | Cases) -> Formula:
        if isinstance(rule, float):
            return formula(rule)
        if isinstance(rule, str):
            return self._selected(rule[1:]) if rule.startswith("@") else self.parsed(rule)
        if not rule:
            raise VlabError(f"a conditional variable of <{self.label[:60]}> has no <Case>; add one")
        *tested, (_, last) = sorted(rule, key=lambda case: not case[0])
        found = self.parsed(last)
        for condition, value in reversed(tested):
            found = where(self.parsed(condition), self.parsed(value), found)
        return found

    def value(self, key: str) -> Formula:
        if key in self._pending or len(self._pending) > 25:
            raise VlabError(f"{key} is defined by way of itself")
        if key not in self._known:
            self._pending.append(key)
            if key in self.type.states:
                self._known[key] = self.state(key)
            elif key in self.type.derived:
                self._known[key] = self._derived(self.type.derived[key])
            elif key in self.type.parameters:
                if key not in self.element.attrib:
                    raise VlabError(f"<{self.label[:60]}> has no {key}; add it")
                self._known[key] = formula(in_si(self.element.attrib[key], self.type.parameters[key]))
            else:
                self._known[key] = self.outer(key)
            self._pending.pop()
        return self._known[key]
