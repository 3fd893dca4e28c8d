"""A test microphone: a private PulseAudio server whose null sink's monitor is ALSA's default input."""

import contextlib
import os
import queue
import subprocess
import tempfile
import threading
import time
from pathlib import Path

PATIENCE = 120  # seconds; reached only when a test fails


class Pulse:
    def __init__(self, folder):
        socket = folder / "socket"
        (folder / "alsa.conf").write_text(
            f'pcm.default {{ type pulse server "unix:{socket}" }}\n'
            f'pcm.studio {{ type pulse server "unix:{socket}" device "room.monitor" }}\n'
        )
        (folder / "client.conf").write_text("autospawn = no\nenable-shm = no\n")
        # What a client needs to see this server, and nothing of the user's own sound system.
        self.env = {
            **os.environ,
            "HOME": str(folder),
            "XDG_CONFIG_HOME": str(folder),
            "XDG_RUNTIME_DIR": str(folder),
            "PULSE_SERVER": f"unix:{socket}",
            "PULSE_CLIENTCONFIG": str(folder / "client.conf"),
            "ALSA_CONFIG_PATH": str(folder / "alsa.conf"),
            "DBUS_SESSION_BUS_ADDRESS": "disabled:",
            "JACK_NO_START_SERVER": "1",
            "TERM": "xterm",
        }
        self.log = folder / "log"
        with open(self.log, "w") as log:
            self.server = subprocess.Popen(
                [
                    *("pulseaudio", "-n", "--daemonize=no", "--use-pid-file=no", "--exit-idle-time=-1"),
                    *("--realtime=no", "--high-priority=no", "--disable-shm=yes"),
                    "--load=module-null-sink sink_name=room rate=16000 channels=1 norewinds=1",
                    f"--load=module-native-protocol-unix socket={socket} auth-anonymous=1",
                ],
                env=self.env,
                stdout=log,
                stderr=log,
            )

    def wait_until_ready(self):
        deadline = time.monotonic() + PATIENCE
        command = ["pactl", "set-default-source", "room.monitor"]
        while subprocess.run(command, env=self.env, capture_output=True).returncode:
            assert self.server.poll() is None and time.monotonic() < deadline, self.log.read_text()
            time.sleep(0.05)

    def play(self, samples):
        """Returns when 16 kHz `samples` have been played. They are buffered whole, so load leaves no gaps."""
        command = [
            "paplay",
            "--raw",
            "--format=s16le",
            "--rate=16000",
            "--channels=1",
            "--latency-msec=20000",
        ]
        subprocess.run(
            command, input=samples.astype("<i2").tobytes(), env=self.env, check=True, timeout=PATIENCE
        )

    def unplug(self):
        self.server.kill()
        self.server.wait()


@contextlib.contextmanager
def running_pulse():
    # Not pytest's tmp_path, which can be too long for a socket's name.
    with tempfile.TemporaryDirectory(prefix="pulse") as folder:
        pulse = Pulse(Path(folder))
        try:
            pulse.wait_until_ready()
            yield pulse
        finally:
            pulse.unplug()


@contextlib.contextmanager
def started(command, **options):
    """A child process, which is ended if the test does not see it out."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    process = subprocess.Popen([str(part) for part in command], **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


class Output:
    """What a child process writes to a pipe or terminal."""

    def __init__(self, descriptor):
        self.text = ""
        self._pieces = queue.Queue()
        threading.Thread(target=self._gather, args=[os.dup(descriptor)], daemon=True).start()

    def _gather(self, descriptor):
        with contextlib.suppress(OSError), open(descriptor, "rb", buffering=0) as file:
            while piece := file.read(4096):
                self._pieces.put(piece.decode())
        self._pieces.put(None)

    def until(self, wanted=None):
        """All the text so far, once it holds `wanted`; by default, once it has ended."""
        deadline = time.monotonic() + PATIENCE
        while wanted is None or wanted not in self.text:
            assert time.monotonic() < deadline, f"no {wanted!r} in {self.text[-500:]!r}"
            with contextlib.suppress(queue.Empty):
                if (piece := self._pieces.get(timeout=1)) is None:
                    assert wanted is None, f"no {wanted!r} in {self.text[-500:]!r}"
                    break
                self.text += piece
        return self.text
