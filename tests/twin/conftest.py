import threading
import uuid

import numpy as np
import pylsl
import pytest


@pytest.fixture(scope="session")
def confined():
    """liblsl falls back to broadcasting, silently, if it dislikes its configuration file."""
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("probe", "probe", source_id="probe"))
    if outlet.get_info().session_id() != "ssvep-twin-test":
        pytest.exit("liblsl is not confined to loopback", returncode=1)


@pytest.fixture
def name(confined):
    """For a stream. Every test that uses LSL takes one."""
    return f"test-{uuid.uuid4().hex[:8]}"


class Sender:
    """An amplifier written apart from the product.

    Column c carries 10 (c + 1) uV at 11 Hz, at phase 0 whenever LSL's clock is a whole second.
    Or it sends `samples(index, times)`. With a `clock`, each packet is stamped as it leaves, and
    `held` packets leave together. That stamp is 20 ms late at most, so that a pause of the tests'
    own process is not taken for the amplifier's.
    """

    def __init__(
        self, name, *, labels=("O1", "O2"), unit="microvolts", per_uv=1.0, offset=0.0, kind="EEG",
        dtype="float32", sfreq=250.0, true_sfreq=None, burst=5, columns=None, source_id=None,
        stamps=lambda times: times, keep=lambda index: index >= 0, held=1, clock=None, samples=None,
    ):  # fmt: skip
        count = columns or len(labels)
        info = pylsl.StreamInfo(name, kind, count, sfreq, dtype, source_id or uuid.uuid4().hex)
        if labels:
            info.set_channel_labels(list(labels))
            info.set_channel_units([unit] * count)
        self.stopping = threading.Event()
        self.outlet = pylsl.StreamOutlet(info)

        def send():
            rate, sent = true_sfreq or sfreq, 0
            rng = np.random.default_rng(0)
            while not self.stopping.wait(0.002):
                due = (
                    int((pylsl.local_clock() - self.start_s) * rate)
                    // (held * burst)
                    * held
                    * burst
                )
                while sent < due:
                    index, sent = np.arange(sent, sent + burst), sent + burst
                    due_s = self.start_s + -(-sent // (held * burst)) * held * burst / rate
                    index = index[keep(index)]
                    times = self.start_s + index / rate
                    waves = np.outer(np.sin(2 * np.pi * 11 * times), 10 * np.arange(1, count + 1))
                    values = (waves + rng.normal(offset, 0.5, waves.shape)) * per_uv
                    if len(times):
                        values = samples(index, times) if samples else values
                        left_s = min(pylsl.local_clock(), due_s + 0.02)
                        stamped = clock(left_s) if clock else stamps(times).tolist()
                        self.outlet.push_chunk(values, stamped)

        self.start_s = pylsl.local_clock()
        self.thread = threading.Thread(target=send)
        self.thread.start()

    def stop(self):
        self.stopping.set()
        self.thread.join()
        self.outlet = None


@pytest.fixture
def send(confined):
    senders = []

    def start(*arguments, **quirks):
        senders.append(Sender(*arguments, **quirks))
        return senders[-1]

    yield start
    for sender in senders:
        sender.stop()
