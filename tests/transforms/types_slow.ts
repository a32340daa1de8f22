import { assert } from "@std/assert";
import { describe, it } from "@std/testing/bdd";

describe("the types", () => {
  it("carry through every transformation", async () => {
    const file = new URL("typed_program.ts", import.meta.url).href;
    const { success, stderr } = await new Deno.Command(Deno.execPath(), { args: ["check", file] })
      .output();
    assert(success, new TextDecoder().decode(stderr));
  });
});
