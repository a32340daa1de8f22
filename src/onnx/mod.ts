/**
 * ONNX models as pure functions.
 *
 * @module
 */
export {};
