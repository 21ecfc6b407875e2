"""The order in which instruments run."""

from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple


class Group(NamedTuple):
    names: list[str]
    loop: bool  # the members feed each other, so they take turns a sample at a time


def _visit(start: str, links: Mapping[str, Collection[str]], seen: set[str], finished: list[str]) -> None:
    if start not in seen:
        seen.add(start)
        for name in sorted(links[start]):
            _visit(name, links, seen, finished)
        finished.append(start)


def upstream(names: Iterable[str], feeders: Mapping[str, Collection[str]]) -> list[str]:
    """The named instruments and all that feed them, feeders first except around a loop."""
    seen: set[str] = set()
    finished: list[str] = []
    for name in sorted(names):
        _visit(name, feeders, seen, finished)
    return finished


def running_order(names: Iterable[str], feeders: Mapping[str, Collection[str]]) -> list[Group]:
    """Groups in cable order. The order around a loop depends on its members' names and nothing else."""
    reach = {name: set(upstream([name], feeders)) for name in upstream(names, feeders)}
    groups, placed = [], set()
    # Whatever feeds an instrument from outside its loop has fewer instruments upstream.
    for name in sorted(reach, key=lambda name: (len(reach[name]), name)):
        if name not in placed:
            members = {other for other in reach[name] if name in reach[other]}
            inside = {member: members.intersection(feeders[member]) for member in members}
            groups.append(Group(upstream([name], inside), loop=bool(inside[name])))
            placed |= members
    return groups
