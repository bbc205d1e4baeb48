"""`twin synth`: cued blocks of synthetic EEG."""
