"""Builds the grammar of a house from Home Assistant's own sentence templates.

house.py        the entities, areas and floors of a house
house_file.py   reads a house from a JSON file
client.py       reads a house from a running Home Assistant, over its WebSocket API
registries.py   turns that API's answers into a house, with the names that Assist knows
following.py    rebuilds a service's grammar whenever the house changes
sources.py      reads the templates: the published ones, the user's own, and sentence triggers
expressions.py  a template as an expression tree, and the operations on such trees
targets.py      which entities, areas and floors each intent can act on
names.py        the rules that list the house's names
skip_words.py   the polite phrases that may open and close a sentence
decoys.py       commands to devices that the house lacks
grammar.py      puts the above together
jsgf.py         writes the result as text
"""

TOKEN_VARIABLE = "HASS_TOKEN"
