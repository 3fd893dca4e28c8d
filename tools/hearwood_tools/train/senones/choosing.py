"""Chooses a model's senones: by tying contexts with trees, by listing them, or from the model that it starts from."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from hearwood import Params
from hearwood_plugins.decoder.tying import SILENCE, Tying
from hearwood_tools.train.phones import phone_clusters
from hearwood_tools.train.phones.questions import phone_questions
from hearwood_tools.train.recipe import Recipe
from hearwood_tools.train.scenes.streams import Inventory, Stream
from hearwood_tools.train.senones.state_tying import Senones, tie_states
from hearwood_tools.train.senones.triphones import count_contexts, list_states
from hearwood_tools.train.work.workspace import Stored, Workspace


def choose_senones(
    work: Workspace,
    streams: Sequence[Stored[Stream]],
    inventory: Inventory,
    bigrams: NDArray[np.int64],
    recipe: Recipe,
) -> Senones:
    topology = recipe.topology
    if topology.tying == "none":
        return list_states(count_contexts(streams, inventory), inventory, topology)
    if topology.questions == "automatic":
        questions = phone_clusters.questions(phone_clusters.cluster(bigrams), len(bigrams))
    else:
        questions = phone_questions(topology.questions, inventory.phones[1 : len(bigrams)])
    return work.run(tie_states, streams, questions, inventory, topology, recipe.seed)


def inherited_senones(decoder: Params, inventory: Inventory) -> Senones | None:
    """The senones of a finished decoder, or None unless it has the inventory's phones and states."""
    if tuple(decoder.get("phones", ())) != inventory.phones or "tying" not in decoder:
        return None
    tying = Tying(*(decoder["tying"][name].tolist() for name in ("questions", "roots", "nodes")))
    if len(tying.roots[0]) != inventory.states:
        return None
    contexts = np.ndindex(inventory.shape[:3])
    of_context = np.array(
        [tying.senones(left, phone, right) for left, right, phone in contexts], np.int32
    ).ravel()
    of_class = np.zeros(len(decoder["loop_cost"]), np.int64)
    of_class[of_context] = np.arange(len(of_context)) % inventory.classes
    of_class[SILENCE] = SILENCE
    return Senones(decoder["tying"], of_context, of_class)
