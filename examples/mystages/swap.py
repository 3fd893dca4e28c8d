"""Trains the `gaussians` scorer on the output of `hearwood align --format senones`, for en-base's decoder."""

import dataclasses
import json
from pathlib import Path

import numpy as np
from mystages.gaussians import estimate

import hearwood
from hearwood_tools.corpus import Clip, read_clips

model = hearwood.Model.load("en-base")
first, *_, decoder = model.stages
frontend = hearwood.load_stage("frontend", first.name)(first.params)

lines = [json.loads(line) for line in Path("labels.jsonl").read_text().splitlines()]
seconds = frontend.gives.frame_step / hearwood.SAMPLE_RATE
clips = [Clip(Path(line["file"]), line["offset"], seconds * len(line["senones"])) for line in lines]
features, senones = [], []
for line, (_, samples) in zip(lines, read_clips(clips), strict=True):
    units = hearwood.Units.join([frontend.push(samples), frontend.flush()])
    features.append(units.features)
    # The last frame's window reaches past the samples that were read, so its label is left over.
    senones += line["senones"][: len(units)]

params = estimate(np.concatenate(features), senones, lines[0]["senone_count"])
scorer = hearwood.StageSpec("scorer", "gaussians", params)
dataclasses.replace(model, stages=(first, scorer, decoder)).save("mine.hwm")
