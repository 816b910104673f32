"""How large a carried transform may be, since a few bytes can describe a vast one."""

from fbhw.banks.limits import MAX_CHANNELS
from fbhw.errors import InputError

# Channels × taps², which is the work of finding the bands' weights.
MAX_CARRIED_PRODUCTS = 1 << 34
# Nodes × taps, which is the work of finding a network's filters.
MAX_CARRIED_STEPS = 1 << 30


def require_carriable(channels: int, beats: int, nodes: int = 0) -> None:
    taps = channels * beats
    if (
        channels > MAX_CHANNELS
        or channels * taps**2 > MAX_CARRIED_PRODUCTS
        or nodes * taps > MAX_CARRIED_STEPS
    ):
        raise InputError(
            f"a transform of {channels:,} channels and {taps:,} taps"
            + f" in {nodes:,} nodes" * bool(nodes)
            + " is too large for a stream to carry; use a smaller one"
        )
