"""Checking a recording against its labels. The checks see every trial, so they only ever warn."""

from twin.analysis.checks.recording import Findings, check_recording

__all__ = ["Findings", "check_recording"]
