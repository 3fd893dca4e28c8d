"""The queue between the service and a reader of its output that may be slow, or away."""

import os
import threading

import pytest

from hearwood_tools.server.output import MAX_QUEUED_BYTES, QueuedStream
from pulse import PATIENCE, Output


@pytest.mark.parametrize("blocking", [True, False])
def test_a_reader_that_comes_back_gets_the_latest_lines_whole_and_the_rest_are_counted(blocking):
    outlet, inlet = os.pipe()
    os.set_blocking(inlet, blocking)
    lines, losses = [f"{number:09999}" for number in range(10 * MAX_QUEUED_BYTES // 10_000)], []
    with open(outlet) as reading:
        with open(inlet, "w") as pipe:
            stream = QueuedStream(pipe, losses.append)
            for line in lines:
                print(line, file=stream, flush=True)
            reader = Output(reading.fileno())
            stream.drain(PATIENCE)
        text = reader.until()
    read = text.splitlines()
    assert len(text) <= 2 * MAX_QUEUED_BYTES + 10_000  # the queue, the pipe, and the line between them
    assert read[-100:] == lines[-100:] and set(read) < set(lines)
    assert len(read) + sum(losses) == len(lines)


def test_the_lines_of_two_threads_are_not_mixed(tmp_path):
    with open(tmp_path / "log", "w") as file:
        stream = QueuedStream(file, print)
        stream.write("one half, ")
        other = threading.Thread(target=stream.write, args=["another line\n"])
        other.start()
        other.join()
        stream.write("and the other\n")
        stream.drain(PATIENCE)
    assert (tmp_path / "log").read_text() == "another line\none half, and the other\n"
