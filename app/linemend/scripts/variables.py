"""Chooses the variable that holds each step's result."""

import re
from collections import defaultdict
from collections.abc import Callable

from linemend.engine.chain import Chain
from linemend.engine.node import Node
from linemend.project.model import SOURCE
from linemend_filters.core.script import Code


def _identifier(chain: Chain, node: Node) -> str:
    """Make a safe identifier, as near to the step's name as it can be."""
    if node.index == SOURCE:
        return "src"
    name = chain.project.steps[node.index].name or ""
    wanted = re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:40]
    return wanted if wanted[:1].isalpha() else f"step{node.index + 1}_{wanted}".rstrip("_")


def variables(chain: Chain, running: Code, is_reserved: Callable[[str], bool]) -> dict[int, Code]:
    """Choose each step's variable, by step number.

    The picture stays in `running` unless it is read after it has moved on, and a run of steps
    beside it shares one variable.
    """
    results = {node.index: node for node in [chain.source, *chain.nodes()]}
    readers: dict[int, set[int]] = defaultdict(set)
    for node in chain.nodes():
        for taken in node.dependencies:
            readers[taken.index] |= {node.index} - {taken.index}
    following, step = dict[int, int](), chain.output.index
    while step != SOURCE:
        following[chain.input_of(step).index], step = step, chain.input_of(step).index
    chosen, taken_names, shares = {chain.output.index: running}, {running}, dict[int, int]()
    for index, node in list(results.items())[:-1]:
        last = max(readers[index])
        is_unnamed = index != SOURCE and not chain.project.steps[index].name
        if index in following and last == following[index]:
            chosen[index] = running
        elif is_unnamed and readers[index] == {last} and chain.input_of(last) is node:
            shares[index] = last
        else:
            wanted = _identifier(chain, node)
            while wanted in taken_names or is_reserved(wanted):
                wanted += "_clip"
            chosen[index] = Code(wanted)
            taken_names.add(chosen[index])
    for index, reader in reversed(shares.items()):
        chosen[index] = chosen[reader]
    return chosen
