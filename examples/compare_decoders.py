"""Compare decoders on a recording, name the best, and plot accuracy in decoders.png.

`python compare_decoders.py FILE` reads your own recording. With no file it makes a synthetic one.
"""

import sys

import twin

recording = twin.read(sys.argv[1]) if sys.argv[1:] else twin.synth(blocks=4, seed=3, trial=2)
result = twin.evaluate(
    recording, decoder=["cca", "ecca", "etrca"], window=[0.3, 0.5, 1], start=0.14
)
print(result)

best = max(result.table, key=lambda row: (row["accuracy"], -row["window_s"]))
print(f"\nBest: {best['decoder']}, {best['accuracy']:.0%} right after {best['window_s']} s")
result.figures()["window_s"].savefig("decoders.png", dpi=120)
