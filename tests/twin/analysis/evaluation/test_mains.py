import pytest


@pytest.mark.parametrize("file", ["a-epo.fif", "a_raw.fif"])
def test_hum_at_a_harmonic_is_notched_unless_told_otherwise(file, quick, command):
    hum = ["--set", "headset.mains_uv=200", "--set", "person.response=3"]
    command("synth", quick, "--blocks", 2, "--trial", 2, "--out", file, *hum)
    arguments = ["evaluate", file, "--window", 2, "--json"]
    assert command(*arguments).json["results"][0]["accuracy"] > 0.9
    as_it_is = ["--filter", "none", "--set", "cca.mains_hz=[]"]
    assert command(*arguments, *as_it_is).json["results"][0]["accuracy"] < 0.5
    assert "50 Hz was notched" in "".join(command(*arguments[:-1])[1:])
