"""The participant's window and the experimenter's console, each in a process of its own."""
