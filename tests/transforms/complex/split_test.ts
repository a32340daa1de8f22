// The pass that turns complex values into pairs of reals, where graphs hold graphs.
import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { checkpoint, devicePut, grad, jacfwd, jit, lax, np } from "../../../mod.ts";
import { assertAllClose } from "../../../src/testing/mod.ts";

const z = lax.complex(np.array([1, 0, 2]), np.array([1, -1, 0]));
const i = lax.complex(0, 1);

for (const device of ["wasm", "reference"]) {
  describe(`complex values on ${device}`, () => {
    /** Runs `f` eagerly and compiled. */
    async function assertGives(f, expected) {
      const given = await devicePut(z, device);
      for (const g of [f, jit(f)]) assertEquals(JSON.parse(JSON.stringify(g(given))), expected);
    }

    it("go through scan, as constants, carries and stacks", () =>
      assertGives(
        (z) => lax.scan(([n, c], x) => [[n.add(1), c.mul(x).add(z.slice(1))], c], [0, i], z),
        [[3, [0, -1]], [[0, 1], [-1, 0], [0, 0]]],
      ));

    it("go through whileLoop and cond", async () => {
      const grow = (z) =>
        lax.whileLoop((w) => np.abs(w).lt(3), (w) => w.mul(z.slice(0)), z.slice(0));
      await assertGives(grow, [-4, 0]);
      await assertGives((z) => lax.cond(z.real.sum().gt(0), np.conj, np.square, z.slice(0)), [
        1,
        -1,
      ]);
    });

    it("may lie only inside a loop", () =>
      assertGives(
        (z) => lax.foriLoop(0, 2, (_, x) => np.abs(lax.complex(x, 0).mul(i).mul(2)), z.real),
        [4, 0, 8],
      ));

    it("come out as they went in, twice, or as constants", () =>
      assertGives((z) => [z.slice(0), z, z, lax.complex(z.real, 5).real, i], [
        [1, 1],
        z.toArray(),
        z.toArray(),
        [1, 0, 2],
        [0, 1],
      ]));

    it("are differentiated through a checkpoint, with JAX's convention", () =>
      assertGives(grad(checkpoint((z) => z.mul(z.conj()).real.sum())), [[2, -2], [0, 2], [4, 0]]));
  });
}

describe("a compiled complex function", () => {
  it("takes over a donated argument", () => {
    const turn = jit((z) => z.mul(i), { donateArgnums: 0 });
    const start = lax.complex(np.arange(1000), 1);
    assertEquals(turn(turn(start)).slice(999).toArray(), [-999, -1]);
  });

  it("has a holomorphic derivative", () =>
    assertAllClose(jit(jacfwd(np.square, { holomorphic: true }))(z).imag, np.diag(z.imag.mul(2))));
});
