// The train command on several processes, and what happens when one of them fails.
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { describe, it } from "@std/testing/bdd";
import { np } from "../../mod.ts";
import * as io from "../../src/io/mod.ts";
import { assertAllClose } from "../../src/testing/mod.ts";
import * as xla from "../../src/xla/mod.ts";
import { inTempDir, ROOT, run } from "../../tests/support/command.ts";
import { failureOf, PYTHON } from "./support.ts";

/** The manual's limit on how long the others outlive a process. */
const LIMIT_MS = 30_000;

const LOOPBACK = /^(?:0{16}FFFF0000)?0100007F$/;

const { tasks } = JSON.parse(Deno.readTextFileSync(`${ROOT}/deno.json`));

/** Starts the task's own command, with the task's permissions. */
function train(flags, env = {}) {
  const child = new Deno.Command(Deno.execPath(), {
    args: [...tasks.train.split(" ").slice(1), ...flags.map(String)],
    cwd: ROOT,
    env: { NO_COLOR: "1", ...env },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const ended = child.output().then(({ success, stdout, stderr }) => {
    const [out, err] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
    return { success, out, err };
  });
  const stop = () => isAlive(child.pid) && child.kill("SIGKILL");
  return { pid: child.pid, ended, stop, [Symbol.asyncDispose]: () => (stop(), ended) };
}

async function succeeds(flags) {
  const { success, out, err } = await train(flags).ended;
  assert(success, out + err);
  return out;
}

function isAlive(pid) {
  try {
    return !/\) Z /.test(Deno.readTextFileSync(`/proc/${pid}/stat`));
  } catch {
    return false;
  }
}

/** The processes that `parent` started. */
function childrenOf(parent) {
  const parentOf = (pid) => {
    try {
      return Number(/\) \S (\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/stat`))[1]);
    } catch {
      return undefined;
    }
  };
  const all = [...Deno.readDirSync("/proc")].map(({ name }) => Number(name)).filter(Boolean);
  return all.filter((pid) => parentOf(pid) === parent);
}

/** The addresses that a process listens on, as the kernel spells them. */
function listeningAddresses(pid) {
  const own = [...Deno.readDirSync(`/proc/${pid}/fd`)].flatMap(({ name }) => {
    try {
      return [Deno.readLinkSync(`/proc/${pid}/fd/${name}`)];
    } catch {
      return [];
    }
  });
  return [...Deno.readDirSync(`/proc/${pid}/net`)].filter(({ name }) => /^tcp6?$/.test(name))
    .flatMap(({ name }) => Deno.readTextFileSync(`/proc/${pid}/net/${name}`).split("\n"))
    .map((line) => line.trim().split(/\s+/))
    .filter((fields) => fields[3] === "0A" && own.includes(`socket:[${fields[9]}]`))
    .map((fields) => fields[1].split(":")[0]);
}

async function until(what, condition, limitMs = 240_000) {
  for (const start = Date.now(); !await condition();) {
    assert(Date.now() - start < limitMs, `Gave up waiting for ${what}.`);
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}

const checkpointIn = (out) =>
  until("a checkpoint", () => Deno.stat(`${out}/model.safetensors`).then(() => true, () => false));

function freeAddress() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return `127.0.0.1:${listener.addr.port}`;
}

/** The flags of one of two hosts. */
const host = (
  index,
  address,
) => ["--processes", 2, "--process-index", index, "--coordinator", address];

const lossesIn = (out) =>
  JSON.parse(Deno.readTextFileSync(`${out}/history.json`)).map(({ train }) => train.loss);

/** Finishes a run that was cut short, and holds it to one that never left this process. */
async function assertResumes(out, flags) {
  const { epoch, history } = await io.loadModel(`${out}/model.safetensors`);
  assertEquals(history.length, epoch);
  const epochs = ["--epochs", epoch + 2];
  await Deno.mkdir(`${out}/plain`);
  await Deno.copyFile(`${out}/model.safetensors`, `${out}/plain/model.safetensors`);
  const printed = await succeeds(["--resume", "--out", out, ...epochs, ...flags]);
  assertStringIncludes(printed, `resuming after epoch ${epoch}`);
  await succeeds(["--resume", "--out", `${out}/plain`, ...epochs]);
  await assertAllClose(lossesIn(out), lossesIn(`${out}/plain`), { rtol: 1e-3, atol: 0 });
}

describe("deno task train on XLA", () => {
  it("gives on two hosts the losses of one process, and an ordinary model file", () =>
    inTempDir(async (dir) => {
      const address = freeAddress(), flags = (name) => ["--epochs", 3, "--out", `${dir}/${name}`];
      await Promise.all([
        succeeds([...flags("first"), ...host(0, address)]),
        succeeds([...flags("second"), ...host(1, address)]),
        succeeds(flags("plain")),
      ]);
      assertEquals(lossesIn(`${dir}/second`), lossesIn(`${dir}/first`));
      await assertAllClose(lossesIn(`${dir}/first`), lossesIn(`${dir}/plain`), {
        rtol: 1e-4,
        atol: 0,
      });
      assertEquals((await io.loadModel(`${dir}/first/model.safetensors`)).epoch, 3);
    }));

  it("stops when a process is killed, leaves no orphan, and resumes on another number", () =>
    inTempDir(async (out) => {
      await using job = train(["--processes", 2, "--epochs", 100_000, "--out", out]);
      await checkpointIn(out);
      const pythons = childrenOf(job.pid);
      assertEquals(pythons.length, 2);
      const addresses = pythons.flatMap(listeningAddresses);
      assert(addresses.length > 0 && addresses.every((it) => LOOPBACK.test(it)), `${addresses}`);
      Deno.kill(pythons[1], "SIGKILL");
      await until("the command to stop", () => !isAlive(job.pid), LIMIT_MS);
      const { success, err } = await job.ended;
      assert(!success);
      assertMatch(
        err,
        /^train: xla: .*(SIGKILL|another process died).*resume from the last checkpoint/,
      );
      assertEquals(pythons.filter(isAlive), []);
      await assertResumes(out, ["--processes", 1]);
    }));

  it("stops when the coordinator's host dies, and leaves no orphan on either", () =>
    inTempDir(async (dir) => {
      const address = freeAddress();
      const start = (i) =>
        train([...host(i, address), "--epochs", 100_000, "--out", `${dir}/${i}`]);
      await using first = start(0), second = start(1);
      await checkpointIn(`${dir}/1`);
      const pythons = [first, second].flatMap(({ pid }) => childrenOf(pid));
      assertEquals(pythons.length, 2);
      first.stop();
      await until("all to stop", () => ![second.pid, ...pythons].some(isAlive), LIMIT_MS);
      const { success, err } = await second.ended;
      assert(!success);
      assertStringIncludes(err, "another process died or cannot be reached");
      assert((await io.loadModel(`${dir}/1/model.safetensors`)).epoch > 0);
    }));

  it("stops when a process falls silent", () =>
    inTempDir(async (out) => {
      await using job = train(["--processes", 2, "--epochs", 100_000, "--out", out]);
      await checkpointIn(out);
      const pythons = childrenOf(job.pid);
      Deno.kill(pythons[1], "SIGSTOP");
      try {
        await until("all to stop", () => ![job.pid, ...pythons].some(isAlive), LIMIT_MS);
      } finally {
        if (isAlive(pythons[1])) Deno.kill(pythons[1], "SIGKILL");
      }
      assertStringIncludes((await job.ended).err, "another process died or cannot be reached");
    }));

  it("gives up on a process that never joins", () =>
    inTempDir(async (out) => {
      await Promise.all([0, 1].map(async (index) => {
        await using job = train([...host(index, freeAddress()), "--join-seconds", 2, "--out", out]);
        await until("Python", () => childrenOf(job.pid).length > 0);
        const pythons = childrenOf(job.pid), { success, err } = await job.ended;
        assert(!success);
        assertMatch(err, /not all of the 2 processes joined at 127.0.0.1:\d+ within 2 seconds/);
        assertEquals(pythons.filter(isAlive), []);
      }));
    }));

  it("gives the command that installs JAX to a Python that lacks it", () =>
    inTempDir(async (dir) => {
      await run(PYTHON, ["-m", "venv", "--without-pip", dir]);
      const python = `${dir}/bin/python`;
      const { err } = await train(["--processes", 2, "--out", dir], { PULLBACK_PYTHON: python })
        .ended;
      assertStringIncludes(err, `Run: ${python} -m pip install`);
    }));
});

describe("two hosts", () => {
  it("refuse to go on from different parameters", async () => {
    const coordinator = freeAddress();
    const messages = await Promise.all([0, 1].map(async (processIndex) => {
      await using engine = await xla.connect({ processes: 2, processIndex, coordinator });
      return await failureOf(engine.jit((w) => w.add(1))(np.array([processIndex])));
    }));
    for (const message of messages) assertStringIncludes(message, "other values than process 0");
  });
});
