"""Interpolated Kneser-Ney smoothing, the usual rival in predicting the next event."""

import functools
import math
import statistics
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

Discounts = Sequence[float]

PLAIN: Discounts = (0.75, 0.75, 0.75)
FALLBACK: Discounts = (0.5, 1, 1.5)
# No event has this label.
EDGE = ""

Context = tuple[str, ...]


def steps(sequences: Iterable[Sequence[str]], order: int) -> Iterable[tuple[Context, str]]:
    """Each symbol and each end, after the `order` symbols before it."""
    for sequence in sequences:
        padded = [EDGE] * order + [*sequence, EDGE]
        for at in range(order, len(padded)):
            yield tuple(padded[at - order : at]), padded[at]


def three_discounts(tables: Iterable[Counter[str]]) -> Discounts:
    """Chen and Goodman's, for counts of 1, 2 and more, or fixed ones where those are out of range."""
    having = Counter(count for table in tables for count in table.values())
    if not all(having[count] for count in range(1, 5)):
        return FALLBACK
    ratio = having[1] / (having[1] + 2 * having[2])
    found = [k - (k + 1) * ratio * having[k + 1] / having[k] for k in (1, 2, 3)]
    return found if all(0 < discount < k for k, discount in enumerate(found, 1)) else FALLBACK


def log_losses(
    training: Sequence[Sequence[str]], test: Sequence[Sequence[str]], order: int
) -> list[float]:
    """The mean loss on `test` in bits a step, ends included, of the plain and modified forms."""
    by_length: list[defaultdict[Context, Counter[str]]] = [
        defaultdict(Counter) for _ in range(order + 1)
    ]
    for context, symbol in steps(training, order):
        # A shorter context counts a symbol once for each longer one that it followed.
        for dropped in range(order + 1):
            table = by_length[order - dropped][context[dropped:]]
            table[symbol] += 1
            if table[symbol] > 1:
                break
    outcomes = len({symbol for _, symbol in steps([*training, *test], 0)})

    def mean_loss(discounts: Sequence[Discounts]) -> float:
        @functools.cache
        def total_and_freed(context: Context) -> tuple[int, float]:
            table = by_length[len(context)][context]
            freed = sum(discounts[len(context)][min(count, 3) - 1] for count in table.values())
            return table.total(), freed

        def probability(context: Context, symbol: str) -> float:
            chance = 1 / outcomes
            for length in range(order + 1):
                if not (table := by_length[length].get(recent := context[order - length :])):
                    break
                total, freed = total_and_freed(recent)
                count = table[symbol]
                kept = count and count - discounts[length][min(count, 3) - 1]
                chance = (kept + freed * chance) / total
            return chance

        return statistics.fmean(-math.log2(probability(*step)) for step in steps(test, order))

    modified = [three_discounts(tables.values()) for tables in by_length]
    return [mean_loss([PLAIN] * (order + 1)), mean_loss(modified)]
