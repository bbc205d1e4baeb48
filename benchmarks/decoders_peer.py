"""Runs in a peer's environment for decoders_speed.py: python decoders_peer.py PEER FOLDER.

For each decoder named on standard input it answers with one line of JSON: the CPU time and the
predictions. Only the peers' public interfaces are used.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy.signal import sosfiltfilt


def toolbox(name, case):
    from SSVEPAnalysisToolbox import algorithms

    weights = None if name == "cca" else list(case["weights"])

    def sub_bands(X):
        """The toolbox leaves filtering to its caller, who here does all trials at once."""
        bands = [X] if name == "cca" else [sosfiltfilt(sos, X) for sos in case["filters"]]
        return list(np.stack(bands, axis=1))

    # n_component=0 is its fast setting for the CCA family.
    build, options = {
        "cca": (algorithms.SCCA_qr, {"n_component": 0}),
        "fbcca": (algorithms.SCCA_qr, {"n_component": 0}),
        "it-cca": (algorithms.ITCCA, {"n_component": 0}),
        "ecca": (algorithms.ECCA, {}),
        "etrca": (algorithms.ETRCA, {}),
        "tdca": (algorithms.TDCA, {"n_component": 8, "n_delay": 6}),
    }[name]
    model = build(weights_filterbank=weights, **options)
    model.fit(X=sub_bands(case["X_train"]), Y=list(case["y"]), ref_sig=list(case["references"]))
    return lambda X: model.predict(sub_bands(X))[0]


def metabci(name, case):
    from metabci.brainda.algorithms import decomposition

    bank = {"filterbank": list(case["filters"]), "filterweights": case["weights"]}
    build, options = {
        "cca": (decomposition.SCCA, {}),
        "fbcca": (decomposition.FBSCCA, bank),
        "it-cca": (decomposition.FBItCCA, {**bank, "method": "itcca1"}),
        "ecca": (decomposition.FBECCA, bank),
        "etrca": (decomposition.FBTRCA, bank),
        "tdca": (decomposition.FBTDCA, {**bank, "padding_len": 5, "n_components": 8}),
    }[name]
    references = case["references"][..., :-5] if name == "tdca" else case["references"]
    return build(**options).fit(case["X_train"].copy(), case["y"], Yf=references).predict


def main():
    answers, sys.stdout = sys.stdout, sys.stderr  # Whatever a peer prints is no answer.
    train = {"toolbox": toolbox, "metabci": metabci}[sys.argv[1]]
    case, trained = dict(np.load(Path(sys.argv[2], "case.npz"))), {}
    for name in map(str.strip, sys.stdin):
        if name not in trained:
            trained = {name: train(name, case)}
        X, start = case["X_test"].copy(), time.process_time()
        predictions = trained[name](X)
        answer = {"cpu_s": time.process_time() - start, "predictions": list(map(int, predictions))}
        print(json.dumps(answer), file=answers, flush=True)


if __name__ == "__main__":
    main()
