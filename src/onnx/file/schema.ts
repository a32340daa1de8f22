/** The field numbers of the messages in onnx.proto that are read. */

export const MODEL = { graph: 7, opsets: 8, functions: 25 } as const;
export const OPSET = { domain: 1, version: 2 } as const;

export const GRAPH = {
  nodes: 1,
  initializers: 5,
  inputs: 11,
  outputs: 12,
  sparseInitializers: 15,
} as const;

export const FUNCTION = {
  name: 1,
  inputs: 4,
  outputs: 5,
  nodes: 7,
  opsets: 9,
  domain: 10,
  defaults: 11,
  overload: 13,
} as const;

export const NODE = {
  inputs: 1,
  outputs: 2,
  name: 3,
  operator: 4,
  attributes: 5,
  domain: 7,
  overload: 8,
} as const;

export const ATTRIBUTE = { name: 1, kind: 20, reference: 21 } as const;

/** For each kind of attribute, its number and the field that holds its value. */
export const ATTRIBUTE_KINDS = {
  float: [1, 2],
  int: [2, 3],
  string: [3, 4],
  tensor: [4, 5],
  graph: [5, 6],
  floats: [6, 7],
  ints: [7, 8],
  strings: [8, 9],
  sparse: [11, 22],
  type: [13, 14],
} as const;

export const TENSOR = {
  dims: 1,
  type: 2,
  floats: 4,
  int32s: 5,
  int64s: 7,
  name: 8,
  raw: 9,
  doubles: 10,
  uint64s: 11,
  external: 13,
  isExternal: 14,
} as const;

export const SPARSE = { values: 1, indices: 2, dims: 3 } as const;
export const ENTRY = { key: 1, value: 2 } as const;
export const VALUE_INFO = { name: 1, type: 2 } as const;
export const TYPE = { tensor: 1 } as const;
export const TENSOR_TYPE = { element: 1, shape: 2 } as const;
export const SHAPE = { dims: 1 } as const;
export const DIMENSION = { size: 1, name: 2 } as const;
