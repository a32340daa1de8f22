"""Writes tests/fixtures/onnx/: small models made here, with onnxruntime's results for them.

The standard's node tests use the newest opsets, and give shapes as inputs. These cover the rest:
old opsets, shapes that are computed in the graph, control flow, state, and rarer attributes.
"""
import base64
import itertools
import json
from pathlib import Path

import numpy as np
import onnx
import onnxruntime
from onnx import helper, numpy_helper, parser

FOLDER = Path("tests/fixtures/onnx")
rng = np.random.default_rng(0)
onnxruntime.set_default_logger_severity(3)
cases = {}


def noise(*shape):
    return rng.normal(size=shape).astype(np.float32)


def ints(*values):
    return np.array(values, np.int64)


def reals(*values):
    return np.array(values, np.float32)


def described(name, array):
    data = base64.b64encode(array.astype("<f8").tobytes()).decode()
    return {"name": name, "type": array.dtype.name, "shape": array.shape, "data": data}


def record(name, model, feeds):
    options = onnxruntime.SessionOptions()
    options.graph_optimization_level = onnxruntime.GraphOptimizationLevel.ORT_DISABLE_ALL
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(model.SerializeToString(), options)
    names = [output.name for output in model.graph.output]
    calls = []
    for feed in feeds:
        results = session.run(names, feed)
        for info, result in zip(model.graph.output, results):
            info.type.tensor_type.elem_type = helper.np_dtype_to_tensor_dtype(result.dtype)
        calls.append({
            "inputs": [described(*entry) for entry in feed.items()],
            "outputs": list(map(described, names, results)),
            "rtol": 1e-4,
            "atol": 2e-5,
        })
    assert name not in cases, name
    cases[name] = {"model": base64.b64encode(model.SerializeToString()).decode(), "calls": calls}


def node(operator, opset, x, *constants, outputs=1, **attributes):
    """One node, with an input and then initializers. None leaves one out."""
    names = ["" if value is None else f"c{i}" for i, value in enumerate(constants)]
    results = [f"y{i}" for i in range(outputs)]
    graph = helper.make_graph(
        [helper.make_node(operator, ["x", *names], results, **attributes)],
        operator,
        [helper.make_tensor_value_info("x", helper.np_dtype_to_tensor_dtype(x.dtype), x.shape)],
        [onnx.ValueInfoProto(name=name) for name in results],
        [numpy_helper.from_array(np.asarray(v), name) for name, v in zip(names, constants) if name],
    )
    model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", opset)], ir_version=9)
    settings = " ".join(f"{key}={value}" for key, value in attributes.items())
    record(f"{operator}-{opset} {settings} #{len(cases)}", model, [{"x": x}])


def program(name, opset, text, *feeds, **weights):
    """A model in ONNX's text syntax."""
    model = parser.parse_model(f'<ir_version: 9, opset_import: ["": {opset}, "own": 1]> {text}')
    model.graph.initializer.extend(numpy_helper.from_array(v, k) for k, v in weights.items())
    record(name, model, feeds)
    return model


def old_opsets():
    x = noise(2, 3, 4)
    for operator in ["Softmax", "LogSoftmax", "Hardmax"]:
        node(operator, 11, x)
        node(operator, 13, x, axis=1)
    node("Slice", 9, x, starts=[1, -3], ends=[2**63 - 1, -1], axes=[1, 2])
    node("Slice", 10, x, ints(-1), ints(-(2**63)), ints(2), ints(-2))
    node("Slice", 13, x, ints(3), ints(1), ints(2), ints(1))
    node("Pad", 7, x, pads=[0, 1, -1, 0, 0, 2], value=1.5)
    node("Pad", 7, x, pads=[0, 2, 1, 0, 1, 2], mode="reflect")
    node("Clip", 7, x, min=-0.5)
    node("Clip", 11, x, None, np.float32(0.2))
    node("Squeeze", 11, noise(1, 3, 1), axes=[-1])
    node("Unsqueeze", 11, x, axes=[4, 0])
    node("Split", 11, x, outputs=2, axis=-1, split=[1, 3])
    node("TopK", 9, x, outputs=2, k=2, axis=1)
    node("TopK", 11, np.round(x), ints(3), outputs=2)
    node("ReduceSum", 11, x, axes=[0, -1], keepdims=0)
    node("ReduceMean", 13, (9 * x).astype(np.int32), axes=[1])
    node("Dropout", 7, x, ratio=0.3)
    node("Scatter", 9, noise(3, 2), ints(2, 0).reshape(1, 2), noise(1, 2))
    node("BatchNormalization", 7, x, *noise(3, 3, 4), noise(3, 4) ** 2, spatial=0)
    node("BatchNormalization", 9, x, *noise(3, 3), noise(3) ** 2, epsilon=0.01)
    node("Gemm", 7, noise(3, 2), noise(4, 3), noise(4), transA=1, transB=1, alpha=0.5, beta=2.0)
    node("LRN", 7, noise(1, 5, 2, 2), size=3, alpha=0.5)
    node("GlobalLpPool", 7, noise(1, 2, 3, 3), p=3)
    node("Div", 14, ints(7, -7, 7, -7), ints(2, 2, -2, -2))
    node("Min", 13, ints(5, -5), ints(2**63 - 1))
    node("Cast", 13, np.array([200, -200, 70000], np.int32), to=onnx.TensorProto.INT8)
    node("Cast", 13, reals(0.1, 2049, 2051, 65519, 65520, 3e-8, -1e-5), to=onnx.TensorProto.FLOAT16)


def windows():
    x = noise(1, 2, 5, 6)
    for opset, mode in itertools.product([7, 9, 10], ["nearest", "linear"]):
        scales = reals(1, 1, 0.7 if opset == 10 else 2, 1.5)
        if opset == 7:
            node("Upsample", 7, x, scales=scales.tolist(), mode=mode)
        else:
            node("Upsample" if opset == 9 else "Resize", opset, x, scales, mode=mode)
    places = ["half_pixel", "half_pixel_symmetric", "pytorch_half_pixel", "align_corners", "asymmetric"]
    for place, mode in itertools.product(places, ["nearest", "linear", "cubic"]):
        sizes = ints(1, 2, 3, 8)
        node("Resize", 19, x, None, None, sizes, mode=mode, coordinate_transformation_mode=place)
    node("Resize", 11, x, reals(), reals(1, 1, 2, 0.5), nearest_mode="floor",
         coordinate_transformation_mode="tf_half_pixel_for_nn")
    node("Resize", 18, x, None, None, ints(1, 2, 2, 4), mode="linear", antialias=1, exclude_outside=1)
    for pad in ["SAME_UPPER", "SAME_LOWER", "VALID"]:
        node("Conv", 11, x, noise(4, 1, 2, 3), noise(4), group=2, strides=[2, 2], auto_pad=pad)
        node("ConvTranspose", 11, x, noise(2, 1, 3, 2), group=2, strides=[2, 1], auto_pad=pad)
        node("AveragePool", 11, x, kernel_shape=[2, 3], strides=[2, 2], auto_pad=pad)
    node("ConvTranspose", 11, x[..., 0], noise(2, 3, 3), strides=[2], output_shape=[10])
    node("ConvTranspose", 11, x[..., 0], noise(2, 3, 2), noise(3), strides=[3], dilations=[2],
         pads=[3, 1], output_padding=[1])
    pool = dict(kernel_shape=[3, 2], strides=[2, 3], pads=[1, 0, 0, 1], ceil_mode=1)
    node("MaxPool", 12, noise(2, 2, 5, 6), outputs=2, **pool)
    node("AveragePool", 19, x, count_include_pad=1, **pool)
    node("MaxRoiPool", 7, x, reals(0, 1, 0, 9, 7, 0, 4, 2, 16, 6).reshape(2, 5), pooled_shape=[2, 2],
         spatial_scale=0.5)
    node("RoiAlign", 10, x, reals(0.5, 1, 5, 4.5).reshape(1, 4), ints(0), output_height=2)
    for mode, padding in itertools.product(["bilinear", "bicubic"], ["zeros", "border", "reflection"]):
        node("GridSample", 16, x, noise(1, 2, 3, 2), mode=mode, padding_mode=padding)


def recurrent():
    x, lengths = noise(4, 3, 2), np.array([4, 2, 1], np.int32)
    for operator, gates in [("RNN", 1), ("GRU", 3), ("LSTM", 4)]:
        def case(count, *more, **attributes):
            weights = [noise(count, 3 * gates, 2), noise(count, 3 * gates, 3), noise(count, 6 * gates)]
            outputs = 3 if operator == "LSTM" else 2
            node(operator, 7, x, *weights, *more, outputs=outputs, hidden_size=3, **attributes)

        case(2, lengths, noise(2, 3, 3), direction="bidirectional")
        case(1, direction="reverse", clip=0.7)
        if operator == "GRU":
            case(1, linear_before_reset=1)
        if operator == "LSTM":
            case(1, None, noise(1, 3, 3), noise(1, 3, 3), noise(1, 9), input_forget=1)
            case(1, activations=["HardSigmoid", "LeakyRelu", "Softsign"], activation_alpha=[0.3, 0.1],
                 activation_beta=[0.4])


def programs():
    classifier = program("classifier", 13, """
        classifier (float[batch, 1, height, width] image) => (float[batch, 3] scores) {
            maps = Conv <pads = [1, 1, 1, 1]> (image, kernel)
            normal = BatchNormalization (maps, gain, shift, mean, variance)
            active = Tanh (normal)
            large = Resize (active, , scales)
            pooled = GlobalAveragePool (large)
            features = Flatten (pooled)
            logits = Gemm (features, weights, bias)
            half = Constant <value = float[1] {0.5}> ()
            scores = Mul (logits, half)
        }""", {"image": noise(2, 1, 4, 4)}, {"image": noise(1, 1, 3, 5)},
        kernel=noise(4, 1, 3, 3), gain=noise(4), shift=noise(4), mean=noise(4), variance=noise(4) ** 2 + 1,
        scales=reals(1, 1, 2, 2), weights=noise(4, 3), bias=noise(3))
    onnx.save(classifier, FOLDER / "classifier.onnx")

    program("encoder", 17, """
        encoder (int64[batch, steps] ids, int64[batch, steps] mask) => (float[batch, 4] meaning) {
            zero = Constant <value_ints = [0]> ()
            one = Constant <value_ints = [1]> ()
            last = Constant <value_ints = [9223372036854775807]> ()
            shape = Shape (ids)
            steps = Slice (shape, one, last)
            places = Slice (positions, zero, steps)
            words = Gather (table, ids)
            placed = Add (words, places)
            normal = LayerNormalization (placed, gain)
            real = Cast <to = 1> (mask)
            meaning = Einsum <equation = "bs,bsd->bd"> (real, normal)
        }""", {"ids": ints(1, 5, 2, 0, 3, 3).reshape(2, 3), "mask": ints(1, 1, 1, 1, 1, 0).reshape(2, 3)},
        {"ids": ints(4, -1).reshape(1, 2), "mask": ints(1, 1).reshape(1, 2)},
        table=noise(6, 4), positions=noise(8, 4), gain=noise(4))

    program("a sentinel through 64-bit arithmetic", 13, """
        g (float[n] x) => (float[m] y, int64[1] small) {
            top = Constant <value_ints = [9223372036854775807]> ()
            near = Constant <value_ints = [9223372036854775804]> ()
            small = Sub (top, near)
            both = Concat <axis = 0> (small, top)
            one = Constant <value_ints = [1]> ()
            end = Gather (both, one)
            y = Slice (x, small, end)
        }""", {"x": noise(5)}, {"x": noise(2)})

    program("If on a size", 13, """
        g (float[a, b] x) => (float[] y) {
            one = Constant <value_ints = [1]> ()
            shape = Shape (x)
            width = Gather (shape, one)
            thin = Equal (width, one)
            y = If (thin) <
                then_branch = t () => (float[] z) { z = Squeeze (x, one) },
                else_branch = e () => (float[] z) { z = Tanh (x) }>
        }""", {"x": noise(3, 1)}, {"x": noise(3, 2)})

    program("If on values, with weights in its branches", 13, """
        g (float[2] x) => (float[2] y) {
            zero = Constant <value_float = 0.0> ()
            sum = ReduceSum <keepdims = 0> (x)
            up = Greater (sum, zero)
            y = If (up) <
                then_branch = t () => (float[2] z) <float[2] w = {2, 3}> { z = Mul (x, w) },
                else_branch = e () => (float[2] z) <float[2] w = {5, 7}> { z = Div (w, x) }>
        }""", {"x": reals(1, 2)}, {"x": reals(1, -2)})

    program("If with a branch for each size", 13, """
        g (float[n] x, bool wide) => (float[2] y) {
            y = If (wide) <
                then_branch = t () => (float[2] z) { z = MatMul (x, four) },
                else_branch = e () => (float[2] z) { z = MatMul (x, three) }>
        }""", {"x": noise(4), "wide": np.array(True)}, {"x": noise(3), "wide": np.array(False)},
        four=noise(4, 2), three=noise(3, 2))

    program("Loop over a size", 13, """
        g (float[steps, 2] xs, float[2] h) => (float[2] last, float[steps, 2] all) {
            zero = Constant <value_int = 0> ()
            shape = Shape (xs)
            count = Gather (shape, zero)
            go = Constant <value = bool {1}> ()
            last, all = Loop (count, go, h) <body = b (int64 i, bool c, float[2] s) =>
                (bool d, float[2] t, float[2] y) {
                    d = Identity (c)
                    x = Gather (xs, i)
                    mixed = MatMul (s, w)
                    sum = Add (mixed, x)
                    t = Tanh (sum)
                    y = Neg (t)
                }>
        }""", *({"xs": noise(n, 2), "h": noise(2)} for n in [5, 1, 0]), w=noise(2, 2))

    for name, limit in [("Loop until a value is large", ""), ("Loop that may stop early", "most")]:
        program(name, 13, """
            g (float[2] x) => (float[2] y) <int64 most = {5}, bool go = {1}, float top = {50}> {
                y = Loop (LIMIT, go, x) <body = b (int64 i, bool c, float[2] s) => (bool d, float[2] t) {
                    t = Mul (s, w)
                    sum = ReduceSum <keepdims = 0> (t)
                    d = Less (sum, top)
                }>
            }""".replace("LIMIT", limit or '""'), {"x": reals(1, 2)}, {"x": reals(0.01, 0.02)}, w=reals(2, 3))

    program("Loop that grows a tensor and a sequence", 13, """
        g (float[4] x) => (float[n] y, float[m] z) <int64 most = {3}, int64[1] zero = {0}> {
            empty = SequenceEmpty ()
            y, list = Loop (most, "", x, empty) <body = b (int64 i, bool c, float[] s, seq(float[]) l) =>
                (bool d, float[] t, seq(float[]) k) {
                    d = Identity (c)
                    end = Unsqueeze (i, zero)
                    head = Slice (x, zero, end)
                    t = Concat <axis = 0> (s, head)
                    k = SequenceInsert (l, t)
                }>
            z = ConcatFromSequence <axis = 0> (list)
        }""", {"x": noise(4)})

    body = """body = b (float[2] s, float[2] x) => (float[2] t, float[2] y) {
        scaled = Mul (s, w)
        t = Add (scaled, x)
        y = Sin (t)
    }"""
    program("Scan backwards along another axis", 11, f"""
        g (float[2] h, float[2, n] xs) => (float[2] last, float[2, n] ys) {{
            last, ys = Scan (h, xs) <num_scan_inputs = 1, scan_input_axes = [1], scan_output_axes = [-1],
                scan_input_directions = [1], scan_output_directions = [1], {body}>
        }}""", {"h": noise(2), "xs": noise(2, 4)}, w=noise(2))
    program("Scan of opset 8, with lengths", 8, f"""
        g (float[2, 2] h, float[2, 3, 2] xs) => (float[2, 2] last, float[2, 3, 2] ys) {{
            last, ys = Scan (lengths, h, xs) <num_scan_inputs = 1, directions = [1], {body}>
        }}""", {"h": noise(2, 2), "xs": noise(2, 3, 2)}, w=noise(2), lengths=ints(3, 2))

    program("local functions", 18, """
        g (float[3] x) => (float[3] y) {
            once = own.Twice <slope = 0.5> (x, w)
            y = own.Leak (once)
        }
        <domain: "own", opset_import: ["": 18, "own": 1]>
        Twice <slope> (x, w) => (y) {
            a = own.Leak <alpha: float = @slope> (x)
            b = Mul (a, w)
            y = own.Leak <alpha: float = @slope> (b)
        }
        <domain: "own", opset_import: ["": 18]>
        Leak <alpha: float = 0.25> (x) => (y) { y = LeakyRelu <alpha: float = @alpha> (x) }
        """, {"x": reals(-1, 2, -3)}, w=reals(2, -1, 0.5))

    program("a shape that is an input", 13, """
        g (float[6] x, int64[2] shape) => (float[a, b] y) { y = Reshape (x, shape) }
        """, {"x": noise(6), "shape": ints(2, -1)}, {"x": noise(6), "shape": ints(6, 1)})

    program("a shape that depends on values", 13, """
        g (float[n] x) => (float[m] y) <float zero = {0}> {
            scaled = Mul (x, w)
            up = Greater (scaled, zero)
            places = NonZero (up)
            y = Gather (scaled, places)
        }""", {"x": noise(40)}, {"x": noise(40)}, w=noise(40))

    program("quantized", 13, """
        g (float[2, 8] x) => (float[2, 3] y) {
            q, scale, zero = DynamicQuantizeLinear (x)
            sums = MatMulInteger (q, w, zero)
            real = Cast <to = 1> (sums)
            y = Mul (real, scale)
        }""", {"x": noise(2, 8)}, w=rng.integers(0, 255, (8, 3), np.uint8))

    program("integer sums past float32's digits", 13, """
        g (uint8[2, 601] x) => (int32[2, 2] y) { y = MatMulInteger (x, w, , zero) }
        """, {"x": rng.integers(230, 256, (2, 601), np.uint8)},
        w=rng.integers(230, 256, (601, 2), np.uint8), zero=np.array([1, 3], np.uint8))


FOLDER.mkdir(parents=True, exist_ok=True)
old_opsets()
windows()
recurrent()
single = dict(cases)
cases.clear()
programs()
for name, content in [("nodes", single), ("programs", cases)]:
    lines = [f"{json.dumps(key)}: {json.dumps(case)}" for key, case in content.items()]
    (FOLDER / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
