"""Medians in place, without sorting."""

from volhouse.models.arrays import Floats
from volhouse.models.jit import kernel


@kernel
def median(values: Floats) -> float:
    """Hoare's selection, which reorders the values."""
    count = values.size
    middle, low, high = count // 2, 0, count - 1
    while low < high:
        pivot, i, j = values[(low + high) // 2], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        if middle <= j:
            high = j
        elif middle >= i:
            low = i
        else:
            break
    if count % 2:
        return float(values[middle])
    below = values[0]
    for i in range(1, middle):
        below = max(below, values[i])
    return float((below + values[middle]) / 2)
