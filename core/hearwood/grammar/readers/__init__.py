"""One reader for each grammar format. All but ARPA's give the tree of rules that rules.py defines.

phrases.py, table.py   plain lists, and spreadsheets of phrases with intents
linker.py, jsgf.py     JSGF, with its imports
rhasspy.py             Rhasspy's sentences.ini
hassil.py              Home Assistant's YAML
rhino.py               Picovoice Rhino's contexts
vosk.py                Vosk's JSON phrase lists
esp_sr.py              ESP-SR's command files
arpa.py                language models, which are graphs already
lists.py, names.py     the lists of names that a grammar refers to, and their files

The other modules are parts that several readers use.
"""
