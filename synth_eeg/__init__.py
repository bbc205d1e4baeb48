"""What the eyes see in, EEG out.

>>> display = Display([Flicker(10), Flicker(12, position_deg=(10, 0))])
>>> generator = Generator(Person.draw(1), Headset.named("grael"), display, seed=0)
>>> generator.look_at(1)
>>> generator.start_flicker()
>>> generator.read(1024).shape
(6, 1024)
"""

from synth_eeg.contact import DryContact
from synth_eeg.display import Display, Flicker
from synth_eeg.generator import Generator
from synth_eeg.headset import Headset
from synth_eeg.person import Person

__all__ = ["Display", "DryContact", "Flicker", "Generator", "Headset", "Person"]
