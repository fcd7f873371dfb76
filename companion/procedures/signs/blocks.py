"""Grouping and regrouping blocks of hypotheses."""

import numpy as np

from companion.inputs.blocks import read_blocks as read_blocks
from companion.inputs.validation import Ints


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
