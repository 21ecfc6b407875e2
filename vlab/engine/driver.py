"""The one compiled loop. It walks a table of addresses, so no change to a bench compiles anything.

The table is rows of 64-bit words; `program.py` writes it.
"""

from ..compiler.frame import BLOCK, LANES, START, STEP
from ..compiler.primitives import call, doubles, words
from ..core.events import event_count, event_offset

# The head of the table: the number of lanes, then the length and address of each list.
WIDTH, CALL_COUNT, CALLS, CARRY_COUNT, CARRIES, TAP_COUNT, TAPS = range(7)
# A call is a frame and, at the head of a feedback loop, the number of calls on the loop.
CALL_SIZE = 2
# A tap copies a buffer out: every sample, every event, or each trial's first event.
MODE, SOURCE, TARGET, ROOM, USED, TAP_SIZE = range(6)
SAMPLES, ALL_EVENTS, FIRST_EVENT = range(3)


def _run_block(table: int, row: int, count: int) -> int:
    head = words(table)
    calls = words(head[CALLS])
    index = 0
    while index < head[CALL_COUNT]:
        on_loop = calls[CALL_SIZE * index + 1]
        group, stride = max(on_loop, 1), 1 if on_loop else count
        sample = row
        while sample < row + count:
            for member in range(index, index + group):
                frame = calls[CALL_SIZE * member]
                if call(words(frame)[STEP], frame, sample, stride):
                    return member + 1
            sample += stride
        index += group
    return 0


def _carry(table: int, clear: bool) -> None:
    """Put the last row of each fed-back buffer before its first, where a delayed input looks for it."""
    head = words(table)
    lanes = head[WIDTH]
    for index in range(head[CARRY_COUNT]):
        buffer = doubles(words(head[CARRIES])[index])
        for lane in range(lanes):
            last = (BLOCK - 1) * lanes + lane
            if clear:
                buffer[last] = 0.0
            buffer[lane - lanes] = buffer[last]


def _tap(address: int, lanes: int, used: int, trial: int, row: int, count: int, done: int) -> int:
    """Serve one tap for one block. Returns how many trials had their first event in it."""
    tap = words(address)
    source, target = doubles(tap[SOURCE] + 8 * row * lanes), doubles(tap[TARGET])
    if tap[MODE] == SAMPLES:
        for lane in range(used):
            out = doubles(tap[TARGET] + 8 * ((trial + lane) * tap[ROOM] + done))
            for sample in range(count):
                out[sample] = source[sample * lanes + lane]
        return 0
    decided = 0
    bits = words(tap[SOURCE] + 8 * row * lanes)
    for sample in range(count):
        anything = 0
        for lane in range(lanes):
            anything |= bits[sample * lanes + lane]
        for lane in range(used if anything else 0):
            value = source[sample * lanes + lane]
            when = (done + sample) + event_offset(value)
            for _ in range(int(event_count(value))):
                if tap[MODE] == ALL_EVENTS:
                    if tap[USED] < tap[ROOM]:  # otherwise only counted, for a second try with more room
                        target[2 * tap[USED]] = trial + lane
                        target[2 * tap[USED] + 1] = when
                    tap[USED] += 1
                elif target[trial + lane] < 0:
                    target[trial + lane] = when
                    decided += 1
    return decided


def spread(frame: int, row: int, count: int) -> int:
    """In the place of a kernel: copy one lane's buffer into every lane of another."""
    source, target = doubles(words(frame)[2]), doubles(words(frame)[3])
    for sample in range(row, row + count):
        value = source[sample]
        for lane in range(LANES):
            target[sample * LANES + lane] = value
    return 0


def nothing(frame: int, row: int, count: int) -> int:
    return 0


def drive(table: int, first: int, count: int, first_trial: int, trials: int) -> int:
    """Advance `count` samples from sample `first`; or, if `trials` is given, run that many from zero.

    Returns 0, or the number (from 1) of the call that gave a number that is not finite.
    """
    head = words(table)
    lanes = head[WIDTH]
    trial = 0
    while trial < max(trials, 1):
        used = min(lanes, max(trials, 1) - trial)
        if trials:
            _carry(table, True)
            for index in range(head[CALL_COUNT]):
                frame = words(head[CALLS])[CALL_SIZE * index]
                call(words(frame)[START], frame, first_trial + trial, 0)
        done, undecided = 0, used
        while done < count and undecided:
            row = (first + done) % BLOCK
            size = min(BLOCK - row, count - done)
            if row == 0:
                _carry(table, False)
            failed = _run_block(table, row, size)
            if failed:
                return failed
            for index in range(head[TAP_COUNT]):
                undecided -= _tap(head[TAPS] + 8 * TAP_SIZE * index, lanes, used, trial, row, size, done)
            done += size
        trial += lanes
    return 0
