// What JAX's fixtures cannot say: JS data, JS numbers, errors and formulas.
import { assert, assertAlmostEquals, assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import {
  defaultDevice,
  defaultFloat,
  derivatives,
  devicePut,
  grad,
  jit,
  jvp,
  makeGraph,
  math,
  np,
  vmap,
} from "../../mod.ts";

const ints = (data) => np.array(data, { dtype: "int32" });
const matrix = np.array([[1, 2, 3], [4, 5, 6]]);

function assertHolds(x, dtype, values) {
  assertEquals([x.dtype, x.toArray()], [dtype, values]);
}

function itRefuses(table) {
  for (const [call, message] of table) it(message, () => void assertThrows(call, Error, message));
}

describe("np.array", () => {
  it("copies a typed array and keeps its type", () => {
    const data = new Float64Array([0.1, 2]), x = np.array(data);
    data[0] = 9;
    assertHolds(x, "float64", [0.1, 2]);
    assertHolds(np.array(new Uint32Array([2 ** 32 - 1])), "uint32", [2 ** 32 - 1]);
    assertHolds(np.array([new Int32Array([1]), new Int32Array([2])]), "int32", [[1], [2]]);
  });

  it("takes integers of other widths as int32", () => {
    assertHolds(np.array(new Uint8Array([0, 255])), "int32", [0, 255]);
    assertHolds(np.array(new Int16Array([-300])), "int32", [-300]);
    assertHolds(np.array(new BigInt64Array([-5n])), "int32", [-5]);
  });

  it("converts and reshapes", () => {
    assertHolds(np.array(new Uint8Array([0, 7]), { dtype: "bool" }), "bool", [0, 1]);
    assertHolds(np.array([1, 2, 3, 4], { shape: [-1, 2] }), "float32", [[1, 2], [3, 4]]);
    assertEquals(np.array([[], []]).shape, [2, 0]);
  });

  const cyclic = [];
  cyclic.push(cyclic);
  itRefuses([
    [() => np.array([[1, 2], [3]]), "data[1] is an array of 1, but data[0] has the shape [2]"],
    [() => np.array([1, [2]]), "data[1] is an array of 1, but data[0] is a single value"],
    [() => np.array([[1, "2"]]), 'array: data[0][1] is the string "2"'],
    [() => np.array(new Array(2)), "array: data[0] is undefined"],
    [() => np.array(cyclic), "array: the data contains itself"],
    [() => ints([[0, 1], [2 ** 31, 0]]), "data[1][0] is 2147483648, which does not fit int32"],
    [() => ints(new Float32Array([NaN])), "data[0] is NaN, which does not fit int32"],
    [() => np.array(new Int8Array([-1]), { dtype: "uint32" }), "is -1, which does not fit uint32"],
    [() => np.array([1], { dtype: "float16" }), 'array: unknown dtype "float16"'],
    [() => np.array([1, 2, 3], { shape: [2, 2] }), "array: cannot reshape float32[3] to [2,2]"],
  ]);
});

describe("JS numbers", () => {
  it("take the dtype that they meet, with all their digits", () => {
    assertHolds(np.zeros([], { dtype: "float64" }).add(0.1), "float64", 0.1);
    assertHolds(ints([0]).add(2 ** 31 - 1), "int32", [2 ** 31 - 1]);
    assertHolds(np.array([true]).add(2), "int32", [3]);
  });

  it("give a float where the integer dtype cannot hold them", () => {
    assertHolds(ints([1]).mul(0.5), "float32", [0.5]);
    assertHolds(ints([0]).add(2 ** 40), "float32", [2 ** 40]);
    assertHolds(np.array([3], { dtype: "uint32" }).mul(-1), "float32", [-3]);
  });

  it("follow defaultFloat", () => {
    defaultFloat("float64");
    const made = [np.array([1]), np.eye(2), np.linspace(0, 1), np.sqrt(2), ints([1]).mean()];
    const kept = np.zeros(1, { dtype: "float32" }).add(0.5);
    defaultFloat("float32");
    assertEquals(made.map((x) => x.dtype), made.map(() => "float64"));
    assertEquals(kept.dtype, "float32");
  });

  it("index and update as arguments of jit", () => {
    assertEquals(jit((x, i) => x.slice(i))(matrix, -1).toArray(), [4, 5, 6]);
    assertHolds(jit((x, i, v) => x.at(i).set(v))(ints([0, 0]), 1, 7), "int32", [0, 7]);
  });
});

describe("tensors", () => {
  it("are created on the default device, also with no axes", () => {
    defaultDevice("reference");
    const made = [
      np.zeros([]),
      np.ones(2),
      np.arange(3),
      np.eye(1),
      np.array(1),
      np.linspace(0, 1),
    ];
    defaultDevice("wasm");
    assertEquals(made.map((x) => x.device), made.map(() => "reference"));
  });

  it("are made beside an operand that is being differentiated or mapped", async () => {
    const x = await devicePut(np.array([[1, 2], [3, 4]]), "reference");
    // Creating an array points later ones at the default device, until an operand says otherwise.
    const lower = (x) => (np.zeros([2]), np.tril(x));
    assertEquals(grad((x) => lower(x).sum())(x).toArray(), [[1, 0], [1, 1]]);
    assertEquals(vmap(lower)(x.reshape([1, 2, 2])).toArray(), [[[1, 0], [3, 4]]]);
    assertEquals(derivatives(lower, 1)(x)[1].toArray(), [[1, 0], [1, 1]]);
  });

  it("have no derivative in the maximum of nothing", () => {
    const empty = np.zeros([2, 0]), largest = (x) => np.max(x, 1, { initial: 0 });
    assertEquals(jvp(largest, [empty], [empty])[1].toArray(), [0, 0]);
  });

  it("iterate over their first axis", () => {
    assertEquals([...matrix].map((row) => row.toArray()), matrix.toArray());
    assertEquals([...np.arange(600)].map((x) => x.item()), np.arange(600).toArray());
    assertEquals(grad(([a, b]) => a.mul(b))(np.array([2, 3])).toArray(), [3, 2]);
  });

  it("take plain lists and numbers as indices, also out of bounds", () => {
    assertEquals(matrix.slice([1, 0], [0, -1]).toArray(), [4, 3]);
    assertEquals(matrix.slice(7, -9).item(), 4);
    assertEquals(matrix.at(7).set(0).toArray(), matrix.toArray());
  });

  it("multiply a batch by a matrix in one operation", () => {
    const { equations } = makeGraph(np.matmul)(np.ones([4, 2, 3]), np.ones([3, 5]));
    assertEquals(equations.length, 1);
  });
});

describe("errors", () => {
  itRefuses([
    [
      () => np.ones([32, 7]).matmul(np.ones([6, 3])),
      "matmul: cannot multiply float32[32,7] by float32[6,3]: inner sizes 7 and 6 differ.",
    ],
    [
      () => np.ones([2, 1, 1]).matmul(np.ones([3, 1, 1])),
      "batch sizes [2] and [3] do not broadcast",
    ],
    [() => matrix.sub(ints([1, 2])), "subtract: cannot broadcast float32[2,3] with int32[2]"],
    [() => np.exp([1, 2]), "exp: expected a tensor or a number, got an array of 2. Wrap it"],
    [() => matrix.sum(2), "sum: axis 2 is out of range for rank 2"],
    [() => matrix.sum([0, -2]), "sum: the axes [0,-2] name an axis twice"],
    [() => matrix.sum({ axis: 0 }), "The axis goes by position"],
    [() => matrix.mean(0, { keepDims: true }), 'mean: unknown option "keepDims"'],
    [() => matrix.max(matrix), "max: the axis must be a plain whole number"],
    [() => np.zeros([0]).argmax(), "argmax: axis 0 of float32[0] is empty"],
    [() => np.zeros(2, 3), "zeros: expected options as { dtype }, got the number 3"],
    [() => jit((n) => np.zeros([n]))(2), "list it in staticArgnums"],
    [() => np.arange(0, 1, 0), "arange: the step must not be 0"],
    [() => np.arange(0, 1e12, 0.5), "over the limit"],
    [() => matrix.reshape([-1, 4]), "reshape: cannot reshape float32[2,3] to [-1,4]"],
    [
      () => np.stack([matrix, matrix.T]),
      "stack: the shapes of float32[2,3] and float32[3,2] differ",
    ],
    [() => np.split(matrix, 2, 1), "split: axis 1 of float32[2,3] does not divide into 2"],
    [() => ints([2]).pow(-1), "power: cannot raise int32[1] to the negative power -1"],
    [() => matrix.slice(0, 0, 0), "slice: 3 indices are too many for float32[2,3]"],
    [() => matrix.slice("0, 1:"), "Give one argument per axis"],
    [() => matrix.slice("::0"), "with a nonzero step"],
    [() => matrix.slice(0.5), "slice: indices must be integers, not the number 0.5"],
    [() => matrix.slice(np.arange(2).mul(0.5)), "indices must be integers, not float32[2]"],
    [() => jit((x) => x.slice(x.gt(2)))(matrix), "shape depends on the values of bool[2,3]"],
    [() => ints([1]).at(0).set(0.5), "at().set: cannot store the number 0.5 in int32[1]"],
    [() => matrix.at(0).set(np.ones(2)), "at().set: cannot broadcast float32[2] to [3]"],
    [() => [...np.array(1)], "iterate: needs at least 1 axis"],
    [() => np.einsum("ij,jk", matrix, matrix), '"j" has the sizes 3 and 2'],
    [() => np.einsum("ij->ik", matrix), `the output's "k" is in no operand`],
    [() => np.linalg.norm(matrix, { ord: 2 }), "a matrix norm of order 2 is not available"],
    [() => np.pad(matrix, -1), "pad: a width must be a plain whole number, 0 or more"],
  ]);
});

describe("math", () => {
  // The values are Python's, at x = 3.
  const FORMULAS = {
    "-x ** 2": -9,
    "2 ** x ** 2": 512,
    "2 ** -x": 0.125,
    "x - 1 - 1": 1,
    "12 / x / 2": 2,
    "1 + 2 * x % 4": 3,
    "-7 // x": -3,
    "-7 % x": 2,
    "1 < x <= 3": 1,
    "5 > x > 4": 0,
    "(x > 5) | (x > 2) & ~(x == 4)": 1,
    "where(x != 3, 1, 2e1) + .5": 20.5,
    "cos(pi * x) + log(e)": 0,
    "(-x) ** (1 + 1)": 9,
  };
  for (const [text, value] of Object.entries(FORMULAS)) {
    it(text, () => assertAlmostEquals(math.parse(text, ["x"])(3).item(), value, 1e-6));
  }

  it("takes tensors, numbers and functions in its slots", () => {
    assertEquals(math`${matrix} @ ${matrix}.T - ${4}`.toArray(), [[10, 28], [28, 73]]);
    assertEquals(math`sum(${np.square}(${matrix}), axis=1, keepdims=true)`.toArray(), [[14], [77]]);
  });

  it("takes new values at one call site, and differentiates", () => {
    const cube = (x) => math`${x} ** 3`;
    assertEquals([0, -2].map((x) => jit(grad(grad(cube)))(x).item()), [0, -12]);
  });

  it("keeps constants in float64", () => {
    assertEquals(math`${np.ones([], { dtype: "float64" })} * (1 / 3)`.item(), 1 / 3);
  });

  it("points at a typo", () => {
    const { message } = assertThrows(() => math`1 + sinn(${matrix})`, SyntaxError);
    assertEquals(message.split("\n"), [
      'math: unknown function "sinn". Did you mean sin?',
      "  1 + sinn(${…})",
      "      ^^^^",
    ]);
  });

  it("reads a long formula without recursion", () => {
    assert(math.parse(Array(20000).fill("x").join("+"), ["x"])(1).item() === 20000);
  });

  itRefuses([
    ["x ^ 2", "Write a power as **"],
    ["2x", "Is a * missing?"],
    ["(x", 'expected ")", but found the end'],
    ["", "expected a value, but found the end"],
    ["y", 'unknown name "y". The variables are x.'],
    ["constructor(x)", 'unknown function "constructor"'],
    ["x.shape", "only .T may follow"],
    ["log(x, 2)", "log takes 1 at most, but got 2 arguments"],
    ["max(x, 0)", "Write maximum(a, b)"],
    ["(".repeat(5000), "nested over 200 deep"],
  ].map(([text, message]) => [() => math.parse(text, ["x"]), message]));
});
