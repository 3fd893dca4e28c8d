"""Finds the slots that one sentence can fill more than once, such as `item` in `add (<food> {item} [and])+`.

Only those slots get the marks that gather their values into a list, so other grammars pay nothing for them.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from hearwood.grammar.graph import Mark
from hearwood.grammar.rules import NULL, Choice, Expansion, Reference, Repeat, Rule, Series, Tagged, Wordings

_NO_TAGS: frozenset[Mark] = frozenset()
_LEAVES = (str, Wordings)


def repeated_slots(rules: Iterable[Rule]) -> frozenset[str]:
    """The slots that have a tag which a sentence may pass twice: in a loop, by recursion, or in two places.

    A tag on no words is only a default, and a slot that always gets the same value gains nothing by a list.
    """
    tags: dict[Expansion, frozenset[Mark] | None] = {}  # within each node; None while it is being visited
    recursive: set[Expansion] = set()
    twice: set[Mark] = set()
    every: set[Mark] = set()
    stack: list[tuple[Expansion, list[Expansion] | None]] = [(rule.body, None) for rule in rules]
    while stack:
        node, children = stack.pop()
        if children is None:  # the node is entered; it comes up again after its children
            if node not in tags:
                children = [child for child in _children(node) if not isinstance(child, _LEAVES)]
                if children or isinstance(node, Tagged):
                    tags[node] = None
                    stack += [(node, children), *((child, None) for child in children)]
            elif tags[node] is None:
                recursive.add(node)
            continue
        within = [found for child in children if (found := tags.get(child))]
        if isinstance(node, Tagged) and node.item is not NULL:
            every.add(node.mark)
            within.append(frozenset([node.mark]))
        elif isinstance(node, Series) and len(within) > 1:
            twice.update(
                mark for mark, count in Counter(m for each in within for m in each).items() if count > 1
            )
        tags[node] = found = within[0] if len(within) == 1 else _NO_TAGS.union(*within)
        if isinstance(node, Repeat) or node in recursive:
            twice |= found
    tag_counts = Counter(mark.name for mark in every)
    return frozenset(mark.name for mark in twice if mark.kind == "close" or tag_counts[mark.name] > 1)


def _children(node: Expansion) -> Sequence[Expansion]:
    if isinstance(node, Choice):
        return () if node.tagless else node.items
    if isinstance(node, Series):
        return node.items
    if isinstance(node, Reference):
        return [node.rule.body] if node.rule else []
    return [] if isinstance(node, _LEAVES) else [node.item]
