"""Which sets of feet may carry the robot, and how one leads to the next (Koch 3.2.2).

A state is a number with a bit for each leg on the ground.
"""

from collections.abc import Sequence


def support_states(sides: Sequence[int]) -> list[int]:
    """List the states with three or more feet down, of which each side has one."""
    states = []
    for state in range(2 ** len(sides)):
        down = [side for leg, side in enumerate(sides) if state >> leg & 1]
        if len(down) >= 3 and len(set(down)) == 2:
            states.append(state)
    return states


def transitions(sides: Sequence[int]) -> dict[int, list[int]]:
    """Return for each state the legs that can be lifted or set down to reach another."""
    states = set(support_states(sides))
    return {
        state: [leg for leg in range(len(sides)) if state ^ 1 << leg in states]
        for state in sorted(states)
    }
