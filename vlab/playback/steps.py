"""The steps of a protocol, as they are written in its file. See docs/protocols.md."""

from typing import Any, Literal

from pydantic import Field

from ..files.schema import Table

Written = Any  # a quantity in quotes, or a plain number


class Text(Table):
    point: str | list[str] = Field(default_factory=list)
    show: str = ""


class Say(Text):
    say: str


class Check(Table):
    choice: str = ""
    case: str = ""
    knob: str = ""
    measure: str = ""
    value: str = ""
    given: dict[str, Any] = Field(default_factory=dict, alias="with")
    at: dict[str, Any] = Field(default_factory=dict)
    within: Written = "5 %"
    above: Written = None
    below: Written = None
    tries: int = Field(3, ge=1, le=100)
    hint: str = ""
    explain: str = ""
    called: str = ""
    using: list[str] = Field(default_factory=list)
    limits: dict[str, Any] = Field(default_factory=dict)
    rows: int = Field(3, ge=1, le=60)
    covering: list[Written] = Field(default_factory=list, max_length=2)
    or_within: Written = None

    @property
    def is_task(self) -> bool:
        return self.above is not None or self.below is not None


class Ask(Text):
    ask: str
    choices: list[str] = Field(default_factory=list, max_length=12)
    table: list[str] = Field(default_factory=list, max_length=30)
    check: Check | None = None


class SetKnobs(Table):
    set: dict[str, Any]


class Plug(Table):
    connect: str | list[str]


class Unplug(Table):
    disconnect: str | list[str]


class Push(Table):
    press: str


class Restart(Table):
    reset: Any


class Run(Table):
    run: str


class Expect(Table):
    value: str
    source: str
    claim: str = ""
    at: dict[str, Any] = Field(default_factory=dict)
    over: dict[str, Any] | None = None
    equals: Written = None
    within: Written = None
    errors: float = Field(0, ge=0, le=100)
    above: Written = None
    below: Written = None
    trend: Literal["rising", "falling"] | None = None
    determined: bool | None = None
    significant: float = Field(0, ge=0, le=100)
    by: Written = None
    basis: Literal["paper", "theory", "textbook"] | None = None
    calibrated: bool = False
    control: dict[str, Any] = Field(default_factory=dict)
    published: Written = None
    agrees_within: Written = None
    paper: str = ""
    note: str = ""


class Measure(Table):
    measure: str
    title: str = ""
    given: dict[str, Any] = Field(default_factory=dict, alias="with")
    vary: dict[str, Any] = Field(default_factory=dict)
    labels: list[str] | dict[str, list[str]] = Field(default_factory=list)
    repeat: int = Field(1, ge=1, le=1000)
    theory: str = ""
    plot: list[str] | None = None
    apart: bool = False
    expect: list[Expect] = Field(default_factory=list)


Step = Say | Ask | SetKnobs | Plug | Unplug | Push | Restart | Run | Measure
VERBS: dict[str, type[Step]] = {
    "say": Say,
    "ask": Ask,
    "set": SetKnobs,
    "connect": Plug,
    "disconnect": Unplug,
    "press": Push,
    "reset": Restart,
    "run": Run,
    "measure": Measure,
}
