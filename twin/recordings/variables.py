"""The arrays of a MAT, NPY, NPZ or HDF5 file, by name. No pickle is ever loaded."""

import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.errors import InputError
from twin.core.limits import MAX_RECORDING_BYTES

Variables = dict[str, NDArray[Any]]
ARRAY_SUFFIXES = (".mat", ".npy", ".npz", ".h5", ".hdf5")
_PICKLED = "Python objects, which are never loaded: save plain arrays of numbers or text"
_MOST_SHOWN, _MOST_TRIALS_A_RUN = 30, 250


def load_variables(path: Path) -> tuple[Variables, list[str]]:
    """Return the arrays of numbers or text, and notes. Fields of a struct are `struct.field`."""
    notes: list[str] = []
    with path.open("rb") as file:
        magic = file.read(4)
    if path.suffix.lower() in (".npy", ".npz"):
        content = _load_numpy(path, magic, notes)
    elif path.suffix.lower() == ".mat" and magic != b"\x89HDF":
        from pymatreader import read_mat

        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            content = read_mat(path)
        if any("Matlab string" in str(w.message) or "classes" in str(w.message) for w in caught):
            notes.append("MATLAB's strings and objects cannot be read: save them as char or cell")
    else:
        content = _load_hdf5(path)
    return dict(sorted(_flatten("", content, notes))), notes


def base_name(name: str) -> str:
    """Return what the spellings of a variable's name have in common.

    >>> base_name("run.Sampling_Rate")
    'samplingrate'
    """
    return re.sub(r"[\W_]", "", name.rpartition(".")[2].casefold())


def list_variables(variables: Variables) -> str:
    """Say what a file holds, as a sentence."""
    shown = [
        f"{name} ({shape_text(value)})" if value.size != 1 else f"{name} = {value.item()!s:.20}"
        for name, value in variables.items()
    ]
    more = ", ..." if len(shown) > _MOST_SHOWN else ""
    return f"The file holds: {', '.join(shown[:_MOST_SHOWN]) or 'no arrays'}{more}"


def shape_text(value: NDArray[Any]) -> str:
    return " x ".join(map(str, value.shape))


def _load_numpy(path: Path, magic: bytes, notes: list[str]) -> dict[str, Any]:
    if magic.startswith(b"\x80"):
        raise InputError(f"it is a pickle of {_PICKLED}")
    if not magic.startswith((b"\x93NUM", b"PK")):
        raise InputError("it is not a NumPy file")
    with path.open("rb") as file:
        try:
            loaded = np.load(file, allow_pickle=False)
        except ValueError as error:
            if "allow_pickle" not in str(error):
                raise
            raise InputError(f"it holds {_PICKLED}") from error
        if isinstance(loaded, np.ndarray):
            return {path.stem.replace(".", "_"): loaded}
        _check_size(sum(member.file_size for member in loaded.zip.infolist()))
        content = {}
        for name in loaded.files:
            try:
                content[name] = loaded[name]
            except ValueError as error:
                if "allow_pickle" not in str(error):
                    raise
                notes.append(f"{name} holds {_PICKLED}")
        return content


def _load_hdf5(path: Path) -> dict[str, Any]:
    import h5py

    content: dict[str, Any] = {}
    sizes = []

    def add(name: str, item: Any) -> None:
        name = name.replace("/", ".")
        content.update({f"{name}.{key}": value for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            sizes.append(item.nbytes)
            _check_size(sum(sizes))
            value = item.asstr()[()] if h5py.check_string_dtype(item.dtype) else item[()]
            content[name] = np.transpose(value) if "MATLAB_class" in item.attrs else value

    with h5py.File(path, "r") as file:
        content.update(file.attrs)
        file.visititems(add)
    return {name: value for name, value in content.items() if ".MATLAB_" not in name}


def _check_size(n_bytes: int) -> None:
    if n_bytes > MAX_RECORDING_BYTES:
        raise InputError(f"its arrays take more than the limit of {MAX_RECORDING_BYTES >> 30} GiB")


def _flatten(name: str, value: Any, notes: list[str]) -> Iterator[tuple[str, NDArray[Any]]]:
    if isinstance(value, np.ndarray) and value.dtype.names:
        value = {field: value[field] for field in value.dtype.names}
    if isinstance(value, np.ndarray) and value.dtype.kind == "O":
        value = value.tolist()
    if isinstance(value, list) and value and all(isinstance(item, Mapping) for item in value):
        value = {key: [item.get(key) for item in value] for key in value[0]}
    if isinstance(value, Mapping):
        value = _with_runs_joined(name, value, notes)
        for key, field in value.items():
            if not key.startswith("__"):
                yield from _flatten(f"{name}.{key}".lstrip("."), field, notes)
        return
    if isinstance(value, list):
        value = _cut_alike(name, value, notes)
    try:
        array = np.asarray(value.toarray() if hasattr(value, "toarray") else value)
    except ValueError:  # Cells of unlike shapes are offered one by one.
        yield from _flatten(name, {str(n): cell for n, cell in enumerate(value, 1)}, notes)
        return
    if array.size and array.dtype.kind in "biufUS":
        yield name, np.char.decode(array, "latin-1") if array.dtype.kind == "S" else array


def _with_runs_joined(name: str, fields: Mapping[str, Any], notes: list[str]) -> Mapping[str, Any]:
    """Join runs with unlike numbers of trials, which a vector of labels in each run counts."""
    runs = {
        key: cells
        for key, cells in fields.items()
        if isinstance(cells, list) and cells and all(isinstance(one, np.ndarray) for one in cells)
    }
    vectors = [cells for cells in runs.values() if all(one.ndim == 1 for one in cells)]
    counts = next(([len(one) for one in cells] for cells in vectors), [0])
    if len(set(counts)) < 2 or max(counts) > _MOST_TRIALS_A_RUN:
        return fields
    joined = {}
    for key, cells in runs.items():
        for axis in range(min(one.ndim for one in cells)):
            if [one.shape[axis] for one in cells] == counts:
                with suppress(ValueError):
                    joined[key] = np.concatenate(cells, axis)
    if len(joined) < 2:
        return fields
    notes.append(f"the {len(counts)} runs of {name or 'the file'} are joined, trial after trial")
    return {**fields, **joined}


def _cut_alike(name: str, cells: list[Any], notes: list[str]) -> list[Any]:
    """Give trials that differ a little in length, as cells may hold them, that of the shortest."""
    if not cells or not all(isinstance(cell, np.ndarray) and cell.ndim == 2 for cell in cells):
        return cells
    shapes = np.array([cell.shape for cell in cells])
    least, most = shapes.min(axis=0), shapes.max(axis=0)
    if np.count_nonzero(least < most) != 1 or least.min() < most.min() or np.any(2 * least < most):
        return cells
    notes.append(f"the cells of {name} are cut to the shortest, of {least.max()} samples")
    return [cell[: least[0], : least[1]] for cell in cells]
