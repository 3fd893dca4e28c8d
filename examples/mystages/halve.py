"""Puts the `pairs` segmenter into a finished model, with no training."""

import dataclasses

import hearwood

model = hearwood.Model.load("en-base")
*before, scorer, decoder = model.stages
stages = (*before, hearwood.StageSpec("segmenter", "pairs"), scorer, decoder)
dataclasses.replace(model, stages=stages).save("halved.hwm")
