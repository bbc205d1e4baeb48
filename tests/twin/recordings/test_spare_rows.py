"""Rows and columns that are no EEG, and flaws at a table's edges."""

import numpy as np
import pytest

import twin

CODES = "1=10,2=12,3=15"


@pytest.mark.parametrize("packet", [1, 10, 100])
@pytest.mark.parametrize("clock", ["Sample Index", "Timestamp"])
def test_packets_that_come_twice(session, save_table, clock, packet):
    rows = np.r_[0:3000, np.repeat(np.arange(3000, 7000).reshape(-1, packet), 2, axis=0).ravel()]
    counts = np.arange(7000) % 256 if clock == "Sample Index" else 1.7e9 + session.times
    columns = (counts, session.eeg, session.column(session.codes, 1))
    path = save_table(f"{clock},O1,Oz,O2,marker", *columns, rows=rows)
    session.check(path, targets=CODES, sfreq=250)
    assert "repeat earlier ones in time and values, and are left out: 4,000" in str(
        twin.read(path, sfreq=250)
    )


def test_coarse_values_under_a_coarse_clock_are_no_copies(session, save_table):
    path = save_table("time,O1", session.times // 1, (session.eeg[:, 0] / 3).round())
    assert twin.read(path, sfreq=250).duration_s == 28


@pytest.mark.parametrize(
    "end",
    ["28.0,1.5", "28.0,1.5,2.5,-", "End of recording\nSaved by a tool\n", "END,,,,\n", "\0" * 999],
)
def test_a_torn_last_line_or_a_footer(session, save_table, end):
    columns = (session.times, session.column(session.hz), session.eeg)
    path = save_table("time,freq,O1,Oz,O2", *columns)
    path.write_text(path.read_text() + end)
    session.check(path)
    found = twin.read(path)
    assert (found.duration_s, len(found.cautions)) == (28, "\0" not in end)


def test_missing_values_at_the_edges(session, save_table):
    eeg = session.eeg.copy()
    eeg[:12, 0] = eeg[-5:] = np.nan
    path = save_table("time,O1,Oz,O2,freq", session.times, eeg, session.column(session.hz))
    session.check(path)
    assert twin.evaluate(path, window=2).table[0]["accuracy"] == 1


@pytest.mark.parametrize("gravity", [1, 9.81])
def test_the_sensors_of_a_unicorn(session, save_table, gravity):
    noise = np.random.default_rng(0).normal(size=(7000, 6))
    motion = np.array([0, 0.9, -0.4, 0, 0, 0]) * gravity + noise * [0.01, 0.01, 0.01, 4, 4, 4]
    battery, valid = np.where(session.times < 9, 73.33, 66.67), session.times != 20
    table = np.column_stack([session.eeg + 1.6e5, motion, battery, 7e4 + np.arange(7000), valid])
    table[0] = 0
    found = twin.read(save_table("", table.round(4)), sfreq=250)
    assert (found.channels, found.events, found.segments) == (("1", "2", "3"), (), ((0, 6999),))


def test_the_bytes_and_analogue_inputs_of_brainflow(session, save_table):
    others = np.random.default_rng(0).integers(0, 256, (7000, 4))
    columns = (np.arange(7000) % 256, session.eeg, np.zeros((7000, 3)), others)
    path = save_table("", *columns, 1.7e9 + session.times, session.column(session.codes, 1))
    session.check(path, targets=CODES)


@pytest.mark.parametrize("unit", [1, 1e-6])
def test_quiet_electrodes_beside_floating_ones_stay(session, save_table, unit):
    path = save_table("", unit * (1000 * session.eeg + 0.5), unit * session.eeg[::-1])
    assert len(twin.read(path, sfreq=250).channels) == 6
