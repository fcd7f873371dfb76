"""Blocks of hypotheses: reading their labels, and regrouping them."""

from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np

from companion.inputs.labels import as_list, is_missing
from companion.inputs.validation import Ints


def read_blocks(blocks: Any, n: int) -> Ints:
    """One block number for each of `n` labels, which may be of any hashable kind and in any order.

    >>> read_blocks(["liver", ("skin", 2), "liver"], 3)
    array([0, 1, 0])
    """
    if isinstance(blocks, str | bytes | Mapping | Set) or not isinstance(blocks, Iterable):
        raise TypeError(f"blocks must list one label for each hypothesis, not be {blocks!r}")
    if (dimensions := len(getattr(blocks, "shape", (n,)))) != 1:
        raise ValueError(f"blocks must be one list of labels, not an array of {dimensions} dimensions")
    if type(blocks) is np.ndarray and blocks.dtype.kind in "iubUS":
        numbers = np.unique(blocks, return_inverse=True)[1]
    else:
        seen: dict[Hashable, int] = {}
        labels = as_list(blocks)
        numbers = np.array([_number(label, i, seen) for i, label in enumerate(labels)], dtype=np.intp)
    if numbers.size != n:
        raise ValueError(f"blocks has {numbers.size} labels, but there are {n} hypotheses")
    return numbers


def _number(label: Any, position: int, seen: dict[Hashable, int]) -> int:
    try:
        if label in seen:
            return seen[label]
    except TypeError:
        raise TypeError(f"blocks[{position}] is {label!r}: a label must be hashable") from None
    if is_missing(label):
        raise ValueError(f"blocks[{position}] is {label!r}: each hypothesis needs a block")
    return seen.setdefault(label, len(seen))


def members_by_size(block: Ints) -> list[Ints]:
    """For each size of block, the positions of the members of all such blocks, one block in each row.

    There are under sqrt(2 n) sizes, so a loop over them is short however many blocks there are.

    >>> members_by_size(np.array([0, 1, 2, 0, 2]))
    [array([[1]]), array([[0, 3], [2, 4]])]
    """
    size = np.bincount(block)[block]
    order = np.lexsort((block, size))
    sizes, starts = np.unique(size[order], return_index=True)
    return [part.reshape(-1, m) for m, part in zip(sizes, np.split(order, starts[1:]), strict=False)]


def regroup(block: Ints) -> Ints:
    """Guo and Romano's Remark 6: new block k takes the k-th member of every old block.

    >>> regroup(np.array([0, 1, 0, 0, 1]))
    array([0, 0, 1, 2, 1])
    """
    place = np.empty_like(block)
    for members in members_by_size(block):
        place[members] = np.arange(members.shape[1])
    return place
