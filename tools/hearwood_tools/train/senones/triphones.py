"""Lists untied contexts (Paul, 1990): each triphone or semiphone state that was heard gets its own senone."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hearwood_plugins.decoder.tying import LEFT, RIGHT, SILENCE
from hearwood_tools.train.recipe import Topology
from hearwood_tools.train.scenes.streams import Inventory, Stream
from hearwood_tools.train.senones.state_tying import SIDES, Senones, tying_params
from hearwood_tools.train.work.workspace import Stored

# A class, and then the neighbours that its state depends on, the nearer one first.
Context = tuple[int, ...]


def count_contexts(streams: Sequence[Stored[Stream]], inventory: Inventory) -> NDArray[np.int64]:
    """How often each context occurs in the streams, counted in visits and not in frames."""
    states = np.concatenate([stored.load().states for stored in streams])
    return np.bincount(states, minlength=np.prod(inventory.shape))


def _sides(topology: Topology, state: int) -> tuple[int, ...]:
    sides = SIDES[topology.states[state]]
    return sides if 2 * state < len(topology.states) else sides[::-1]


def heard_contexts(counts: NDArray[np.int64], inventory: Inventory, topology: Topology) -> Counter[Context]:
    """The context-dependent states that occur in the speech, apart from silence, with their counts."""
    heard: Counter[Context] = Counter()
    table = counts.reshape(*inventory.shape[:2], inventory.classes)
    for *neighbours, kind in np.argwhere(table).tolist():
        if kind // inventory.states != SILENCE:
            seen = (neighbours[side] for side in _sides(topology, kind % inventory.states))
            heard[kind, *seen] += int(table[*neighbours, kind])
    return heard


def list_states(counts: NDArray[np.int64], inventory: Inventory, topology: Topology) -> Senones:
    """Gives the commonest contexts their own senones.

    Any other backs off to the senone of its nearer neighbour alone, and then to the context-independent one.
    """
    heard: Counter[Context] = Counter()
    for context, count in heard_contexts(counts, inventory, topology).items():
        heard.update({context[:length]: count for length in range(2, len(context) + 1)})
    of_class = [0, *range((SILENCE + 1) * inventory.states, inventory.classes)]
    roots, nodes = np.full(inventory.classes, -1, np.int32), list[list[int]]()
    roots[of_class] = -1 - np.arange(len(of_class))
    of_context = np.tile(-1 - roots, (*inventory.shape[:2], 1))
    # A context is no commoner than the shorter one that it refines, so that one is always chosen too.
    ranked = sorted(heard, key=lambda context: (-heard[context], len(context), context))
    chosen = [
        each for each in ranked[: max(0, topology.senones - len(of_class))] if heard[each] >= topology.fewest
    ]

    # The tree under each context asks about one neighbour after another, the commonest first. `ends` says where the
    # leaf is that the next question will replace.
    ends: dict[Context, tuple[list[int] | NDArray[np.int32], int]] = {
        (kind,): (roots, kind) for kind in of_class
    }
    for context in chosen:
        (kind, *neighbours), (holder, place) = context, ends[context[:-1]]
        sides = _sides(topology, kind % inventory.states)
        node = [sides[len(neighbours) - 1], neighbours[-1], int(holder[place]), -1 - len(of_class)]
        holder[place], ends[context[:-1]], ends[context] = len(nodes), (node, 2), (node, 3)
        fixed = dict(zip(sides, neighbours, strict=False))
        of_context[fixed.get(LEFT, slice(None)), fixed.get(RIGHT, slice(None)), kind] = len(of_class)
        nodes.append(node)
        of_class.append(kind)
    singles = np.eye(inventory.shape[LEFT], dtype=np.bool_)
    params = tying_params(singles, roots.reshape(-1, inventory.states), nodes, inventory)
    return Senones(params, of_context.ravel(), np.array(of_class))
