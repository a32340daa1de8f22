import { assertEquals } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as io from "../../src/io/mod.ts";
import { cube } from "./samples.ts";
import { assertFails, assertSameTree, fixtureBytes, utf8 } from "./support.ts";

/** A member with bgzip's extra field. */
function block(bytes) {
  const member = gzipSync(bytes);
  member[3] = 4;
  return Buffer.concat([
    member.subarray(0, 10),
    Buffer.of(6, 0, 66, 67, 2, 0, 0, 0),
    member.subarray(10),
  ]);
}

function inMembers(bytes, size, pack = gzipSync) {
  const members = [];
  for (let at = 0; at < bytes.length; at += size) members.push(pack(bytes.subarray(at, at + size)));
  return Buffer.concat([...members, pack(new Uint8Array())]);
}

describe("a gzip file of several members", () => {
  const npy = fixtureBytes("cube-1.npy");

  it("is read wherever they are cut", async () => {
    for (const size of [1, 7, 128, 1000]) {
      for (const pack of [gzipSync, block]) {
        assertSameTree(await io.parseNpy(inMembers(npy, size, pack)), cube());
      }
    }
  });

  it("may be longer than a step of the decompressor", async () => {
    const values = Array.from({ length: 30_000 }, (_, i) => i * i % 99_991),
      text = utf8(`a\n${values.join("\n")}`);
    for (const size of [997, 65_280]) {
      assertEquals([...(await io.parseCsv(inMembers(text, size, block))).x.dataSync()], values);
    }
  });

  it("has each one's checksum and length checked", async () => {
    const first = gzipSync(npy.subarray(0, 150)),
      whole = Buffer.concat([first, gzipSync(npy.subarray(150))]);
    for (const at of [first.length - 8, first.length - 4, whole.length - 8, whole.length - 4]) {
      const bytes = Uint8Array.from(whole);
      bytes[at] ^= 1;
      await assertFails(io.parseNpy(bytes), "damaged");
    }
    for (let length = 18; length < whole.length; length++) {
      await assertFails(io.parseNpy(whole.subarray(0, length)), "truncated");
    }
  });
});
