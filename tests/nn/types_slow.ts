// These programs must type-check as a new user would write them. The suite itself runs unchecked.
import { describe, it } from "@std/testing/bdd";
import { runDeno } from "../support/command.ts";

describe("nn's types", () => {
  it("fit the programs of typed_programs.ts", () =>
    runDeno(["check", "tests/nn/typed_programs.ts"]).then(() => {}));
});
