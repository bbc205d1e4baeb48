"""The experimenter's console: a web page on loopback, served by a process of its own."""
