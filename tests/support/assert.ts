// The few assertions of `@std/assert` that the tests use, over `node:assert`, with the same
// signatures, so that the suite runs with no access to JSR.
import node from "node:assert/strict";

export function assert(condition, message = "") {
  node.ok(condition, message || undefined);
}

export function assertEquals(actual, expected, message?) {
  node.deepEqual(actual, expected, ...(message ? [message] : []));
}

export function assertNotEquals(actual, expected, message?) {
  node.notDeepEqual(actual, expected, ...(message ? [message] : []));
}

export function assertAlmostEquals(actual, expected, tolerance = 1e-7, message = "") {
  const close = Object.is(actual, expected) || Math.abs(actual - expected) <= tolerance;
  node.ok(close, `${actual} is not within ${tolerance} of ${expected} ${message}`);
}

export function assertStringIncludes(actual, expected, message = "") {
  node.ok(actual.includes(expected), `"${actual}" does not include "${expected}" ${message}`);
}

export function assertMatch(actual, expected, message?) {
  node.match(actual, expected, ...(message ? [message] : []));
}

function checkError(error, ErrorClass, includes) {
  if (typeof ErrorClass === "function" && !(error instanceof ErrorClass)) throw error;
  if (includes !== undefined) assertStringIncludes(error.message, includes);
  return error;
}

export function assertThrows(fn, ErrorClass?, includes?) {
  try {
    fn();
  } catch (error) {
    return checkError(error, ErrorClass, includes);
  }
  node.fail("Expected the function to throw.");
}

export async function assertRejects(fn, ErrorClass?, includes?) {
  const promise = fn();
  try {
    await promise;
  } catch (error) {
    return checkError(error, ErrorClass, includes);
  }
  node.fail("Expected the function to reject.");
}
