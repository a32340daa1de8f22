"""Writes tests/fixtures/io with real NumPy and safetensors, and checks that they read our files.

    pip install numpy safetensors ml_dtypes
    python tests/io/make_fixtures.py

The version-N.safetensors fixtures are Pullback's own. They are written once for each version of the
format, and never again, so that the tests hold every later release to reading them.
"""

import json
import zipfile
from pathlib import Path

import ml_dtypes
import numpy as np
from safetensors import safe_open
from safetensors.numpy import save_file

OUT = Path(__file__).parent.parent / "fixtures" / "io"
DTYPES = "bool int8 uint8 int16 uint16 int32 uint32 int64 uint64 float16 float32 float64".split()


def sample(dtype):
    """A 2×3 array with the edges of its type, or of the type that Pullback narrows it to."""
    if dtype == "bool":
        values = [1, 0, 0, 1, 1, 0]
    elif "int" in dtype:
        bounds = np.iinfo(dtype.replace("64", "32"))
        values = [bounds.min, bounds.max, 0, 1, 2, 100]
    else:
        bounds = ml_dtypes.finfo(dtype)
        values = [-0.0, 0.1, bounds.max, bounds.smallest_subnormal, -np.inf, np.nan]
    return np.array(values, dtype).reshape(2, 3)


def describe(array):
    values = [repr(float(value)).replace("inf", "Infinity") for value in array.ravel()]
    return {"shape": array.shape, "values": " ".join(values)}


plain = {dtype: sample(dtype) for dtype in DTYPES}
plain |= {"scalar": np.array(2.5, "float32"), "empty": np.zeros((0, 3), "float32")}
cube = np.arange(24, dtype="float32").reshape(2, 3, 4)
swapped = {f"{name} big-endian": x.astype(x.dtype.newbyteorder(">")) for name, x in plain.items()}
arrays = plain | swapped | {"float32 fortran": np.asfortranarray(cube)}
tensors = plain | {"bfloat16": sample("bfloat16")}

save_file(tensors, OUT / "foreign.safetensors", metadata={"format": "np"})
save_file({"ids": np.array([1, 2**31], "int64")}, OUT / "wide.safetensors")
np.savez(OUT / "stored.npz", **arrays)
np.savez_compressed(OUT / "deflated.npz", **arrays)
np.save(OUT / "pickled.npy", np.array([{}], object))
np.save(OUT / "structured.npy", np.zeros(2, [("a", "f4"), ("b", "i4")]))
np.save(OUT / "complex.npy", np.zeros(2, "complex64"))
grid = np.array([["a", "thé", ""], ["😀", "b c", "x"]])
np.savez_compressed(
    OUT / "text.npz",
    x=cube,
    names=np.array(["cat", "dog"]),
    one=np.array("only"),
    bytes=np.array([b"ab", "é".encode(), b"\xff"]),
    none=np.array([], str),
    grid=grid,
    swapped=grid.astype(">U3"),
    fortran=np.asfortranarray(grid),
)
z = np.array([[1 + 2j, 3 - 4j], [0.5j, -6]])
complexes = {"complex64": z.astype("c8"), "complex128": z, "complex64 big-endian": z.astype(">c8")}
np.savez(OUT / "complex.npz", **complexes, **{"complex128 fortran": np.asfortranarray(z)})
for version in 1, 2, 3:
    with open(OUT / f"cube-{version}.npy", "wb") as file:
        np.lib.format.write_array(file, cube, (version, 0))
# With a low limit, Python writes the zip64 records that otherwise need gigabytes.
zipfile.ZIP64_LIMIT = 10
np.savez_compressed(OUT / "zip64.npz", a=cube, b=cube)

expected = {name: describe(x) for name, x in (arrays | tensors).items()}
(OUT / "expected.json").write_text(json.dumps(expected) + "\n")

with safe_open(OUT / "version-1.safetensors", "np") as file:
    assert file.metadata()["pullback.version"] == "1"
    assert file.get_tensor("layers.0.w").tolist() == [[1, 2], [3, 4.5]]
    assert file.get_tensor("mask").tolist() == [True, False, True]
