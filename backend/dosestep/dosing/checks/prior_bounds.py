"""A warning for any model with uniform priors."""

from collections.abc import Iterator, Mapping

from dosestep.arrays import Array
from dosestep.dosing.wording import percent

EDGE = 0.05
# Five times what the prior itself puts there.
PILED_SHARE = 0.25


def piled_at_bounds(priors: Mapping[str, object], draws: Mapping[str, Array]) -> Iterator[str]:
    for name, prior in priors.items():
        if not isinstance(prior, tuple):
            continue
        low, high = prior
        margin = EDGE * (high - low)
        edges = [("upper", high, draws[name] > high - margin)]
        if name != "nu" or low > 0:  # A small SD is no fault of the prior.
            edges.append(("lower", low, draws[name] < low + margin))
        for side, bound, near in edges:
            if (share := float(near.mean())) > PILED_SHARE:
                yield (
                    f"The posterior of {name} piles up at its prior's {side} bound, {bound:g} ({percent(share)} "
                    "lies in the last twentieth of the range). The prior is shaping the estimates: check it "
                    "and the units."
                )
