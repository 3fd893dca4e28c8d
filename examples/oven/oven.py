"""An oven with a wake phrase, two menus and a confirmation. It listens to the microphone, or to a file."""

import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import hearwood

COOKING, SETTINGS, QUESTION = ["cook", "timer", "settings"], ["clock", "back"], ["answer"]


class Oven:
    def __init__(self) -> None:
        self.recognizer = hearwood.Recognizer(Path(__file__).with_name("oven.jsgf"), wake="hey chatterbox")
        self.recognizer.set_intents(COOKING)
        self.proposed = ""  # what it will do if the answer is yes

    def run(self, blocks: Iterable[hearwood.Samples], say: Callable[[str], None]) -> None:
        for block in blocks:
            for result in self.recognizer.push(block):
                if result.accepted:
                    self.obey(result, say)
                elif result.reason == "disabled":
                    say("Not now.")
            # When a wait ends, or the phrase begins a new one, a question that was left open is dropped.
            if self.recognizer.events():
                self.recognizer.set_intents(COOKING)

    def obey(self, result: hearwood.Result, say: Callable[[str], None]) -> None:
        menu, values = COOKING, result.values
        match result.intent:
            case "cook":
                self.proposed, menu = f"{values['mode'].title()} at {values['degrees']}", QUESTION
                say(f"{self.proposed}. Are you sure?")
            case "answer":
                say(f"{self.proposed}: heating." if values["yes_no"] else "Cancelled.")
            case "timer":
                say(f"Timer set for {values['duration']} seconds.")
            case "settings":
                menu = SETTINGS
                say("Settings.")
            case "clock":
                menu = SETTINGS
                say(f"It is {values['time']}.")
            case "back":
                say("Ready.")
        self.recognizer.set_intents(menu)
        if menu is not COOKING:
            self.recognizer.wake()  # what comes next needs no wake phrase


def main() -> None:
    oven = Oven()
    if len(sys.argv) > 1:
        samples = hearwood.read_audio(sys.argv[1])
        oven.run((samples[at : at + 320] for at in range(0, len(samples), 320)), print)
        return
    with hearwood.Microphone() as microphone:

        def say(text: str) -> None:
            print(text, flush=True)
            with microphone.mute():  # or it would hear itself
                subprocess.run(["espeak-ng", text], check=True)

        oven.run(microphone, say)


if __name__ == "__main__":
    main()
