"""What a C program reads from `result->values`, in an exported recognizer."""

import json
import subprocess

import numpy as np

from hearwood import Grammar, Recognizer
from hearwood_sim.export import export
from hearwood_sim.firmware import Firmware
from voices import say

# Prints each slot's count and number, which it reads as the manual says, and its text.
PROGRAM = r"""
#include <stdio.h>
#include "hearwood_model.h"

static hw_model_state state;

static void act(const hw_result *result)
{
    char text[40];
    hw_phrase value = result->values[HW_SLOT_N];
    hw_recognizer_write(&hw_model, value, text, sizeof text);
    printf("%d %ld [%s]\n", value.count, (long)value.parts[0].number, text);
}

int main(void)
{
    hw_recognizer *recognizer = hw_recognizer_init(&state, sizeof state, &hw_model);
    const hw_result *result;
    int16_t samples[160];
    for (size_t count; (count = fread(samples, 2, 160, stdin)) != 0;)
        for (size_t taken = 0; taken < count;) {
            taken += hw_recognizer_push(recognizer, samples + taken, count - taken, &result);
            if (result) act(result);
        }
    while ((result = hw_recognizer_drain(recognizer)) != NULL) act(result);
}
"""
GRAMMAR = """
import <hearwood.en.*>;
public <alarm> = wake me (at <time> {n} | on <date> {n} | in <duration> {n});
public <gate> = go to gate (<letter> <digit>+) {n};
public <volume> = volume (0..10,0.5) {n};
public <heat> = start the heater [at level (1..9) {n}];
public <order> = add ((1..9) {n} (eggs | apples) {item} [and])+;
public <flight> = check flight (000..999) {n};
public <pin> = my number is (0..9)+ {n!int};
"""
SAID = {
    "start the heater": ({}, "0 0 []"),
    "start the heater at level seven": ({"n": 7}, "1 7 [7]"),
    "start the heater.": ({}, "0 0 []"),
    "add two eggs and three apples": ({"n": [2, 3], "item": ["eggs", "apples"]}, "3 2 [2, 3]"),
    "check flight zero nine five": ({"n": "095"}, "1 95 [095]"),
    "my number is one two": ({"n": 12}, "1 12 [12]"),
    "wake me at half past six in the evening": ({"n": "18:30"}, "1 1110 [18:30]"),
    "wake me on may the fourth": ({"n": "--05-04"}, "1 504 [--05-04]"),
    "wake me in an hour and a quarter": ({"n": 4500}, "1 4500 [4500]"),
    "go to gate bravo one double two": ({"n": "B122"}, "4 66 [B122]"),
    "volume two and a half": ({"n": 2.5}, "1 25 [2.5]"),
}


def test_python_json_and_c_agree_and_a_slot_that_was_not_said_has_no_number(tmp_path, monkeypatch):
    monkeypatch.setenv("HEARWOOD_M68K_PREFIX", "absent-")  # which spares measuring the export
    grammar = Grammar.from_text(GRAMMAR)
    audio = np.concatenate([say(text, after=1.5) for text in SAID])
    export(Firmware(grammar, "en-base", threshold=0), tmp_path)

    def printed():
        subprocess.run(["make", "-s", "-B", "CFLAGS=-O0"], cwd=tmp_path, check=True)
        return (
            subprocess.check_output(tmp_path / "build/example", input=audio.tobytes()).decode().splitlines()
        )

    values, lines = map(list, zip(*SAID.values(), strict=True))
    host = Recognizer(grammar, threshold=0)
    assert [result.values for result in host.push(audio) + host.flush()] == values
    assert [json.loads(line)["values"] for line in printed()] == values
    (tmp_path / "main.c").write_text(PROGRAM)
    assert printed() == lines
