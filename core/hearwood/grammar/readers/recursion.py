"""Links references to their rules, and checks that a finite graph can hold the recursion."""

from collections.abc import Callable, Iterable

from hearwood.errors import GrammarError
from hearwood.grammar.rules import Place, Reference, Rule, references
from hearwood.text import shorten

_Calls = dict[Rule, list[tuple[Rule, Place, bool]]]


def link(rules: Iterable[Rule], resolve: Callable[[Reference, Rule], Rule]) -> None:
    """Links the references in these rules, and in all the rules that they lead to.

    `resolve` is given each reference and the rule that it stands in.
    """
    calls: _Calls = {}
    waiting = list(rules)[::-1]
    while waiting:
        rule = waiting.pop()
        if rule in calls:
            continue
        calls[rule] = []
        for reference, last in references(rule.body):
            reference.rule = resolve(reference, rule)
            calls[rule].append((reference.rule, reference.place, last))
            waiting.append(reference.rule)
    _check_recursion(calls)


def undefined(reference: Reference, known: Iterable[str]) -> GrammarError:
    """The error for a name that is not among the `known`."""
    import difflib

    names = {name.lower(): name for name in known}
    close = difflib.get_close_matches(reference.name.rpartition(".")[2].lower()[:100], names, n=1, cutoff=0.7)
    hint = f"; did you mean <{names[close[0]]}>?" if close else ""
    return reference.place.error(f"<{shorten(reference.name)}> is not defined{hint}")


def _check_recursion(calls: _Calls) -> None:
    component = _components(calls)
    for rule, callees in calls.items():
        for callee, place, last in callees:
            if not last and component[callee] is component[rule]:
                how = "refers to itself" if callee is rule else f"refers to itself through <{callee.name}>"
                raise place.error(
                    f"<{rule.name}> {how} with more to follow. JSGF allows only right recursion, "
                    "where the reference comes last; or repeat with + or *"
                )


def _components(calls: _Calls) -> dict[Rule, Rule]:
    """The strongly connected components, each named by one of its rules (Kosaraju's algorithm)."""
    finished: list[Rule] = []
    seen: set[Rule] = set()
    callers: dict[Rule, list[Rule]] = {rule: [] for rule in calls}
    stack = [(rule, False) for rule in calls]
    while stack:
        rule, leaving = stack.pop()
        if leaving:
            finished.append(rule)
        elif rule not in seen:
            seen.add(rule)
            stack.append((rule, True))
            for callee, _, _ in calls[rule]:
                callers[callee].append(rule)
                stack.append((callee, False))
    component: dict[Rule, Rule] = {}
    for root in reversed(finished):
        waiting = [root]
        while waiting:
            rule = waiting.pop()
            if rule not in component:
                component[rule] = root
                waiting.extend(callers[rule])
    return component
