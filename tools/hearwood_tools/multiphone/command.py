"""What `hearwood train` does with a recipe for voice search."""

import argparse
from collections.abc import Sequence
from dataclasses import replace

from hearwood import Grammar, GrammarError, HearwoodError, LexiconError, Model, load_grammar
from hearwood.grammar.spoken import usual_words
from hearwood.model import DEFAULT_MODEL
from hearwood.recognizer import with_dictionary
from hearwood.text import read_text
from hearwood_tools.commands.corpora import check_writable, read_corpora
from hearwood_tools.commands.messages import note
from hearwood_tools.corpus import Clip
from hearwood_tools.multiphone.recipe import NAME, SearchRecipe, find_recipe
from hearwood_tools.train.recipe import TrainingError

NAMED = 3


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(f"with --recipe {NAME}")
    group.add_argument("-g", "--grammar", metavar="FILE", help="the list to search, one entry a line")
    group.add_argument(
        "-m", "--model", metavar="M", help=f"the acoustic model to build on (default: {DEFAULT_MODEL})"
    )


def chosen_recipe(args: argparse.Namespace) -> SearchRecipe | None:
    """None if the command is to train an acoustic model."""
    recipe = find_recipe(args.recipe)
    if recipe is None and (args.grammar or args.model):
        raise TrainingError(f"--grammar and --model go with --recipe {NAME}, not with {args.recipe}")
    if recipe is not None and not args.grammar:
        raise TrainingError(f"the recipe {args.recipe} needs --grammar: the list to search")
    return recipe


def _requests(clips: Sequence[Clip], texts: set[str], grammar: Grammar) -> list[Clip]:
    """The recordings of entries, with their text as it is spoken."""
    spoken = [replace(clip, text=" ".join(usual_words(clip.text))) for clip in clips]
    strays = [clip for clip in spoken if clip.text not in texts]
    if strays:
        examples = ", ".join(f'"{clip.text}" ({clip.source})' for clip in strays[:NAMED])
        problem = f"{len(strays)} of {len(clips)} recordings are of no entry in {grammar.name}: {examples}"
        if len(strays) == len(clips):
            raise TrainingError(problem)
        note(f"{problem}; they are left out")
    return [clip for clip in spoken if clip.text in texts]


def run(args: argparse.Namespace, recipe: SearchRecipe) -> int:
    from hearwood_plugins.multiphone.entries import list_entries
    from hearwood_tools.multiphone.trainer import acoustic_stages, train
    from hearwood_tools.train.shards import choose_held_out
    from hearwood_tools.train.speech import decode
    from hearwood_tools.train.workspace import Workspace

    check_writable(args.out)
    loaded, grammar = Model.load(args.model or DEFAULT_MODEL), load_grammar(args.grammar)
    base = Model(tuple(acoustic_stages(loaded)), with_dictionary(loaded.lexicon, args.dictionary))
    try:
        entries = list_entries(grammar.graph)
        _, guessed = base.lexicon.pronounce(grammar.graph.words)
    except (GrammarError, LexiconError) as error:
        raise type(error)(f"{grammar.name}: {error}") from None
    for notice in grammar.notices:
        note(notice)
    if guessed:
        note(f"guessed how to say {len(guessed)} words; `hearwood inspect --grammar` shows them")
    clips, noise = read_corpora(args.corpus), read_corpora(args.noise)
    clips = _requests(clips, {entry.text for entry in entries}, grammar)

    info = {"name": args.out.stem, "description": recipe.description}
    credits = [loaded.info.get("credits"), args.credits and read_text(args.credits, HearwoodError)]
    if any(credits):
        info["credits"] = "\n".join(str(each) for each in credits if each)
    work = Workspace(args.cache or args.out.with_name(f"{args.out.name}.cache"), args.jobs)
    shards = decode(work, "decoding audio", clips, choose_held_out(clips, recipe.weights_share))
    train(recipe, base, entries, shards, decode(work, "decoding noise", noise, set()), work, info).save(
        args.out
    )
    print(f"wrote {args.out} ({args.out.stat().st_size / 1e6:.1f} MB); {work.folder} can be deleted")
    return 0
