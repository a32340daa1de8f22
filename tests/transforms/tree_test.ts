import { assertEquals, assertThrows } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, hessian, jit, lax, np, tree, vmap } from "../../mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";

class Point {
  constructor(x, y, unit = { name: "m" }) {
    Object.assign(this, { x, y, unit });
  }
  norm() {
    return this.x.square().add(this.y.square()).mul(this.unit.name === "km" ? 1000 : 1);
  }
}
tree.register(
  Point,
  ({ x, y, unit }) => [{ x, y }, unit],
  (unit, { x, y }) => new Point(x, y, unit),
);

describe("a registered class", () => {
  const point = (unit?) => new Point(np.array(1), np.array(2), unit), norm = (p) => p.norm();

  it("goes through the tree functions and the transformations", async () => {
    assertEquals(tree.paths({ at: point() }), [".at.x", ".at.y"]);
    await assertAllClose(tree.map(np.add, point(), point()), new Point(2, 4));
    await assertAllClose(jit(grad(norm))(point()), new Point(2, 4));
    await assertAllClose(hessian(norm)(point()), new Point(new Point(2, 0), new Point(0, 2)));
    const many = new Point(np.array([1, 3]), np.array(2));
    await assertAllClose(vmap(norm, { inAxes: [new Point(0, null)] })(many), [5, 13]);
    const swap = (p) => [new Point(p.y, p.norm()), p];
    await assertAllClose(lax.scan(swap, point(), null, { length: 2 }), [
      new Point(5, 29),
      new Point([1, 2], [2, 5]),
    ]);
  });

  it("has its static data in jit's key, by value", () => {
    let traces = 0;
    const f = jit((p) => (traces++, p.norm())), unit = { name: "m" };
    assertEquals([f(point()), f(point(unit)), f(point({ name: "km" }))].map((y) => y.item()), [
      5,
      5,
      5000,
    ]);
    assertEquals(traces, 2);
    f(point(unit));
    unit.name = "km";
    assertEquals(f(point(unit)).item(), 5000);
  });

  it("says what does not fit", () => {
    assertThrows(
      () => tree.map(np.add, [point()], [point({ name: "km" })]),
      TypeError,
      "differ at [0]",
    );
    assertThrows(() => jit(norm)(new (class extends Point {})(1, 2)), TypeError, "tree.register");
    assertThrows(() => tree.register(Point, () => [], () => 0), TypeError, "already registered");
  });
});

it("isLeaf stops a walk", () => {
  const shapes = { w: [2, 3], b: [3] }, options = { isLeaf: Array.isArray };
  assertEquals(tree.map((shape) => shape.length, shapes, options), { w: 2, b: 1 });
  assertEquals([tree.leaves(shapes, options), tree.paths(shapes, options)], [[[3], [2, 3]], [
    ".b",
    ".w",
  ]]);
});
