"""Writes the ONNX standard's node tests into a folder, for `run.ts`. It needs the `onnx` package.

A test is kept if its inputs and outputs are plain tensors of float, bool or integer types. Each
becomes NAME.onnx and NAME.json, with the values as base64 of float64, which holds every narrow type.
"""
import base64
import json
import sys
import warnings
from pathlib import Path

import numpy as np
from onnx import TensorProto, numpy_helper
from onnx.backend.test.case.node import collect_testcases

NOT_NUMBERS = {TensorProto.STRING, TensorProto.COMPLEX64, TensorProto.COMPLEX128}


def is_plain(value):
    return value.type.HasField("tensor_type") and value.type.tensor_type.elem_type not in NOT_NUMBERS


def described(info, value):
    array = numpy_helper.to_array(value) if isinstance(value, TensorProto) else np.asarray(value)
    return {
        "name": info.name,
        "type": TensorProto.DataType.Name(info.type.tensor_type.elem_type).lower(),
        "shape": array.shape,
        "data": base64.b64encode(array.astype("<f8").tobytes()).decode(),
    }


def exact_inverse(x):
    """The standard computes this one in float32, and so expects 1.9e-7 for a value that is 0."""
    z = np.fft.ifft(x.astype(np.float64) @ [1, 1j], axis=1)
    return np.stack([z.real, z.imag], -1)


warnings.simplefilter("ignore")
folder = Path(sys.argv[1])
folder.mkdir(parents=True, exist_ok=True)
for case in collect_testcases(None):
    graph = case.model.graph
    if not all(map(is_plain, [*graph.input, *graph.output])):
        continue
    inputs, outputs = case.data_sets[0]
    if case.name.startswith("test_dft_inverse"):
        outputs = [exact_inverse(inputs[0])]
    (folder / f"{case.name}.onnx").write_bytes(case.model.SerializeToString())
    (folder / f"{case.name}.json").write_text(json.dumps({
        "inputs": list(map(described, graph.input, inputs)),
        "outputs": list(map(described, graph.output, outputs)),
        "rtol": case.rtol,
        "atol": case.atol,
    }))
