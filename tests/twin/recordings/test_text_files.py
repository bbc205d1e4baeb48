import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from twin.core.errors import InputError
from twin.recordings import label_trials, read

seeded = settings(
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=150,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
MICROVOLTS = np.random.default_rng(0).normal(0, 30, (60, 2)).round(3)
CLEAN = "time,O1,Oz,marker\n" + "".join(
    f"{n / 250:.3f},{o1},{oz},{'8.57' if n == 7 else 0}\n" for n, (o1, oz) in enumerate(MICROVOLTS)
)


@pytest.fixture
def read_csv(tmp_path):
    def save_and_read(text, sfreq=None, encoding="utf-8"):
        path = tmp_path / "séance (1).csv"
        path.write_bytes(text.encode(encoding))
        return read(path, sfreq)

    return save_and_read


def labels(recording):
    return [(event.sample, event.label, event.is_text) for event in recording.events]


@seeded
@given(
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|.", ",,"]),
    quoted=st.booleans(),
    title=st.sampled_from(["", "Séance 3\n\n", "# exported\n", "Subject{0}4{0}{0}\n", "sep={0}\n"]),
    empty_rows=st.lists(st.integers(0, 61), max_size=3),
    case=st.sampled_from([str, str.upper, str.lower]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_table_reads_alike_however_it_was_saved(
    read_csv, marks, quoted, title, empty_rows, case, newline, encoding
):
    separator, decimal = marks
    quote = '"{}"' if quoted or separator == decimal else "{}"
    lines = [
        separator.join(quote.format(cell.replace(".", decimal)) for cell in line.split(","))
        for line in case(CLEAN).splitlines()
    ]
    for place in empty_rows:
        lines.insert(place, separator * 3 if place % 2 else "")
    text = (title.format(separator) + "\n".join(lines)).replace("\n", newline)

    recording = read_csv(text, encoding=encoding)
    assert (recording.sfreq, recording.channels) == (250, (case("O1"), case("Oz")))
    assert labels(recording) == [(7, "8.57", True)]
    np.testing.assert_allclose(recording.data.T, MICROVOLTS * 1e-6)


@seeded
@given(st.integers(0, len(CLEAN)), st.integers(0, 40), st.text('0,.;e-"#%: \n\tnaV²', max_size=8))
def test_damage_gives_a_recording_or_an_input_error(read_csv, place, lost, inserted):
    try:
        recording = read_csv(CLEAN[:place] + inserted + CLEAN[place + lost :])
    except InputError:
        return
    assert len(recording.channels) == len(recording.data)
    assert all(0 <= event.sample <= recording.data.shape[1] for event in recording.events)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN[:-12] + "\n" + CLEAN[-60:].partition("\n")[2], "line 61 has . cells"),
        (CLEAN.replace(",8.57", ",8,57"), "line 9 has 5 cells"),
        (CLEAN.replace("0.000,3.772", "0.000,oops"), "line 2, column O1: 'oops'"),
        (CLEAN.replace("0.000,", "#DIV/0!,"), "sample 1: '#DIV/0!' is no time"),
        (CLEAN.replace("time", "index"), "unknown sampling rate.*--sfreq"),
        ("time,O1\n" + "".join(f"{n},1.5\n" for n in range(9)), "give only 1 Hz"),
        ("fs=250\nO1;O2\n" + "1.234,5;2,5\n" * 9, "'1.234,5' is not a number"),
        ("time,O1\n0,oops\n" + "1,2\n" * 9, "line 2, column O1"),
        ("time,O1,Oz\n", "no table of numbers"),
        ("# fs = 250\n" + (",".join(["1"] * 600) + "\n") * 2, "the limit is 512"),
    ],
    ids=range(10),
)
def test_errors_name_the_cause(read_csv, text, cause):
    with pytest.raises(InputError, match=cause):
        read_csv(text)


def test_a_given_rate_serves_only_where_the_file_states_none(read_csv):
    assert read_csv("1,2\n3,4\n", sfreq=128).duration_s == 2 / 128
    with pytest.raises(InputError, match="states 250 Hz, not 128"):
        read_csv("Sample rate: 250 Hz\n1,2\n3,4\n", sfreq=128)


def test_units_from_the_header_a_row_of_units_or_the_size_of_the_samples(read_csv):
    for text in ("O1 (mV),O2 [uV]\n", "O1,O2\nmV,µV\n"):
        assert read_csv(text + "1,2\n" * 4, 250).data[:, 0] == pytest.approx([1e-3, 2e-6])
    assert read_csv("# O1 O2\n" + "1e-5 2e-5\n2e-5 1e-5\n" * 2, 250).data[0, 0] == 1e-5


def test_remarks_and_a_row_index_are_not_eeg(read_csv):
    text = ",O1,Remarks\n" + "".join(f"{n},{n % 3}.5,fine\n" for n in range(9))
    assert read_csv(text, 250).channels == ("O1",)


def test_a_held_label_lasts_as_long_as_its_trial(read_csv):
    column = [""] * 10 + ["13"] * 100 + [""] * 20 + ["Rest"] + ["rest"] * 49 + ["17"] * 80
    trials = label_trials(read_csv("Oz,label\n" + "".join(f"1,{c}\n" for c in column), 100))
    assert (trials.y.tolist(), trials.lengths.tolist()) == ([0, -1, 1], [100, 50, 80])


def test_whole_numbers_are_codes_and_a_jump_in_time_is_a_break(read_csv):
    rows = [f"{n / 128 + 5 * (n >= 300)},1,{13.0 * (n == 9)}\n" for n in range(500)]
    recording = read_csv("time,Oz,trigger\n" + "".join(rows))
    assert (recording.sfreq, recording.segments) == (128, ((0, 300), (300, 500)))
    assert labels(recording) == [(9, "13", False)]


def test_emotiv_pro_layout(read_csv):
    header = (
        "title:run 1, start timestamp:1600000000.0, sampling rate:eeg_128;mot_64;pow_8, samples:9\n"
        "Timestamp,EEG.Counter,EEG.Interpolated,EEG.O1,EEG.O2,EEG.RawCq,EEG.Battery,MarkerIndex,"
        "MarkerType,MarkerValueInt,EEG.MarkerHardware,CQ.O1,MC.Action,POW.O1.Theta\n"
    )
    rows = [
        f"{1.6e9 + n / 128:.6f},{n},0,{4200 + n},4100,500,4,{'1,1,22' if n == 5 else ',,'},0,4,1,\n"
        for n in range(40)
    ]
    recording = read_csv(header + "".join(rows))
    assert (recording.sfreq, recording.channels) == (128, ("EEG.O1", "EEG.O2"))
    assert (labels(recording), recording.data[0, 1]) == ([(5, "22", False)], pytest.approx(4201e-6))


def test_emotiv_test_bench_layout(read_csv):
    header = (
        "title:a, recorded:16.09.11 10.40.19, sampling:128, subject:b, "
        "labels:COUNTER INTERPOLATED O1 O2 RAW_CQ CQ_O1 GYROX MARKER, chan:8, units:emotiv\n"
    )
    rows = [f"{n}, 0, {4200 + n}, 4100, 0, 4, 1650, {3 * (n == 2)}\n" for n in range(9)]
    recording = read_csv(header + "".join(rows))
    assert (recording.sfreq, recording.channels) == (128, ("O1", "O2"))
    assert labels(recording) == [(2, "3", False)]


def test_mind_monitor_layout_with_markers_on_rows_of_their_own(read_csv):
    rows = [f"2025-07-01 14:56:{n / 256:06.3f},0.4,{800 + n % 7},790,1\n" for n in range(600)]
    rows.insert(20, "2025-07-01 14:56:00.078,,,,,/Marker/1\n")
    rows.insert(0, "2025-07-01 14:55:59.900,,,,,/muse/event/connected\n")
    recording = read_csv(
        "TimeStamp,Delta_TP9,RAW_TP9,AUX_RIGHT,HeadBandOn,Elements\n" + "".join(rows)
    )
    assert (recording.sfreq, recording.channels) == (256, ("RAW_TP9", "AUX_RIGHT"))
    assert (recording.data.shape[1], labels(recording)[1]) == (600, (20, "/Marker/1", True))


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ","), (" ", ".")])
def test_a_table_of_many_blocks(read_csv, separator, decimal):
    eeg = np.random.default_rng(0).normal(0, 30, (150_000, 2)).round(3)
    lines = [
        f"{n / 250:.3f}|{o1}|{oz}|{'8.57' if n // 1000 % 30 == 29 else 0}"
        for n, (o1, oz) in enumerate(eeg.tolist())
    ]
    lines[140_000:140_000] = ["# a remark", ""]

    def text():
        joined = "\n".join(["time|O1|Oz|label", *lines])
        return joined.replace(".", decimal).replace("|", separator)

    recording = read_csv(text())
    np.testing.assert_allclose(recording.data.T, eeg * 1e-6)
    held = [(event.sample, event.label, event.duration_s) for event in recording.events]
    assert held == [(start, "8.57", 4) for start in range(29_000, 150_000, 30_000)]
    lines[145_000] = "580|1|oops|0"
    with pytest.raises(InputError, match="line 145002, column Oz: 'oops'"):
        read_csv(text())
