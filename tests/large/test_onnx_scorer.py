"""The `onnx` scorer runs anybody's streaming graph, and refuses one that reaches outside itself."""

import numpy as np
import onnx
import pytest

from hearwood import Format, ModelError, Scores, Units
from hearwood.conformance import check_stage
from hearwood_large.scorer import OnnxScorer
from hearwood_large.session import Session

SOURCE = Format(320, features=2)
# A unit's score for senone 1 is a 32nd of the first feature, two units late. For senone 2 it is a 32nd of the number of
# blocks that the graph has run. So with senone 0 at 0, differences of costs show both.
ECHO = """
<ir_version: 9, opset_import: ["" : 18]>
echo (float[4,2] features, float[2,2] past, float[1] blocks) => (float[4,3] scores, float[2,2] next_past,
                                                                 float[1] next_blocks)
<float[2,3] pick = {0, 0.03125, 0, 0, 0, 0}, float[3] count = {0, 0, 0.03125},
 float[1] one = {1}, int64[2] sizes = {4, 2}>
{
    joined = Concat <axis = 0> (past, features)
    late, next_past = Split <axis = 0> (joined, sizes)
    next_blocks = Add(blocks, one)
    picked = MatMul(late, pick)
    counted = Mul(next_blocks, count)
    scores = Add(picked, counted)
}
"""


def graph(text=ECHO):
    return onnx.parser.parse_model(text).SerializeToString()


def scored(first_features, **params):
    units = Units.zeros(SOURCE, len(first_features))
    units.features[:, 0] = first_features
    scorer = OnnxScorer({"graph": graph(), "delay": 2, **params}, SOURCE)
    return Scores.join([scorer.push(units), scorer.flush()])


def heard(scores):
    return (scores.costs[:, 0] - scores.costs[:, 1]).tolist()


def blocks_run(scores):
    return (scores.costs[:, 0] - scores.costs[:, 2]).tolist()


@pytest.mark.parametrize("params", [{}, {"steady": 40}, {"longest": 5, "replay": 2}])
def test_it_conforms(params):
    check_stage("scorer", "onnx", {"graph": graph(), "delay": 2, **params}, source=SOURCE)


@pytest.mark.parametrize("count", range(12))
def test_each_unit_gets_its_own_scores_whatever_the_streams_length(count):
    assert heard(scored(range(1, count + 1))) == list(range(1, count + 1))


def test_a_long_stream_starts_afresh_from_its_recent_past():
    scores = scored(range(100), longest=5, replay=2)
    assert heard(scores) == list(range(100))
    assert blocks_run(scores)[2::4][:11] == [2, 3, 4, 5, 3, 4, 5, 3, 4, 5, 3]


def test_it_rests_in_steady_noise_and_misses_nothing_of_a_sound_after_it():
    noise = np.random.default_rng(0).integers(-20, 20, 400).tolist()
    scores = scored([*noise, *range(500, 520)], steady=40)
    assert not scores.steady[:32].any() and scores.steady[48:398].all() and not scores.steady[398:].any()
    assert heard(scores)[398:] == [*noise[-2:], *range(500, 520)]
    assert blocks_run(scores)[-1] < 20
    assert not scored(noise).steady.any()


def test_streams_share_one_session():
    first, second = (OnnxScorer({"graph": graph()}, SOURCE) for _ in range(2))
    assert first._session is second._session


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("features", "input", "needs the input 'features'"),
        ("float[4,2] features", "float[N,2] features", "must have a fixed shape"),
        ("scores", "logits", "lacks the output 'scores'"),
        ("next_blocks", "later", "lacks the output 'next_blocks'"),
        ("MatMul(", "com.example.MatMul(", "custom operator com.example.MatMul"),
        ("MatMul(", "Nonesuch(", "cannot load the graph"),
    ],
)
def test_a_graph_that_breaks_the_contract_is_told_how(right, wrong, message):
    with pytest.raises(ModelError, match=message):
        Session(graph(ECHO.replace(right, wrong)))


def test_bytes_that_are_no_graph_and_features_that_do_not_fit_are_named():
    with pytest.raises(ModelError, match="not an ONNX model"):
        OnnxScorer({"graph": b"\xff" * 20}, SOURCE)
    with pytest.raises(ModelError, match="takes 2 features, but the stage before it gives 5"):
        OnnxScorer({"graph": graph()}, Format(320, features=5))


@pytest.mark.parametrize("nested", [False, True])
def test_a_tensor_in_another_file_is_refused(nested, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "weights.bin").write_bytes(bytes(4))
    outside = onnx.TensorProto(name="outside", dims=[1], data_type=onnx.TensorProto.FLOAT)
    outside.data_location = onnx.TensorProto.EXTERNAL
    outside.external_data.add(key="location", value="weights.bin")
    model = onnx.load_from_string(graph())
    if nested:
        model.graph.node.append(onnx.helper.make_node("Constant", [], ["unused"], value=outside))
    else:
        model.graph.initializer.append(outside)
    with pytest.raises(ModelError, match="keeps 'outside' in another file"):
        Session(model.SerializeToString())
