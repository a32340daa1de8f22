// The mistakes that are found before any Python runs.
import { assertRejects } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { connect } from "../../src/xla/mod.ts";
import { inTempDir } from "../support/command.ts";

describe("xla.connect", () => {
  it("refuses places that make no sense", async () => {
    const refuses = (options, text) => assertRejects(() => connect(options), Error, text);
    await refuses({ processes: 0 }, "processes is the number 0");
    await refuses({ processes: 2, processIndex: 2 }, "from 0 to 1");
    await refuses({ processes: 2, processIndex: 1 }, "processIndex needs coordinator");
    await refuses({ processes: 2, coordinator: "127.0.0.1" }, "host:port");
    await refuses({ hosts: 2 }, 'unknown option "hosts"');
  });

  it("gives the command that installs JAX if there is no Python", () =>
    inTempDir((dir) =>
      assertRejects(() => connect({ python: `${dir}/none`, processes: 2 }), Error, "-m pip install")
    ));
});
