// The manual's way to call a module from JAX.
import { assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { grad, np } from "../../mod.ts";
import { toStableHlo } from "../../src/xla/mod.ts";
import { inTempDir, ROOT, run } from "../../tests/support/command.ts";
import { PYTHON } from "./support.ts";

describe("docs/xla.md", () => {
  it("shows Python that runs a module, whatever the names in it", () =>
    inTempDir(async (cwd) => {
      const name = '")\n} // \\ é', loss = (p, x) => np.tanh(x.matmul(p[name])).sum();
      const text = toStableHlo(grad(loss))({ [name]: np.zeros([3]) }, np.zeros([8, 3]));
      await Deno.writeTextFile(`${cwd}/gradient.mlir`, text);
      const [, code] = /```python\n(.*?)```/s.exec(await Deno.readTextFile(`${ROOT}/docs/xla.md`));
      assertStringIncludes(await run(PYTHON, ["-c", code], { cwd }), "[8., 8., 8.]");
    }));
});
