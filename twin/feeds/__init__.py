"""What `--eeg` chooses: where EEG comes from, for calibration and for the task."""
