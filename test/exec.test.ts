import fs from "node:fs";
import net from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { shellLine } from "../processors/exec/run-command.ts";
import { createSite } from "./rig/site.ts";

const posixTest = test.skipIf(process.platform === "win32");
const node = (code, ...args) => ["node", "-e", code, ...args];
const exec = (command, rest = {}) => ({ processor: "exec", command, ...rest });

/** A program with a child and a grandchild, each of which holds a connection open for as long as it lives. */
async function family({ isStubborn = false, isDetached = false } = {}) {
  const counts = { started: 0, alive: 0 };
  const sockets: net.Socket[] = [];
  const server = net.createServer((socket) => {
    sockets.push(socket);
    counts.started++;
    counts.alive++;
    socket
      .on("error", () => {})
      .on("close", () => counts.alive--)
      .resume();
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const script = `const left = Number(process.argv[2]);
    if (${isStubborn}) process.on("SIGTERM", () => {});
    require("net").connect(${(server.address() as net.AddressInfo).port}, "127.0.0.1").on("close", () => process.exit()).resume();
    if (left) require("child_process").spawn("node", [__filename, left - 1], { stdio: "inherit", detached: ${isDetached} });`;
  return { counts, files: { "../family.cjs": script }, command: "node ../family.cjs 2" };
}

test("arguments arrive as they are, and the output stays inside the JSON report", async () => {
  const code = "console.log(process.argv[1], process.env.MODE, process.env.NO_COLOR); console.error('note')";
  const site = createSite({}, { say: exec(node(code, "$HOME; 'a' & b"), { env: { MODE: 1, NO_COLOR: null } }) });
  expect((await site.ok("say")).stdout).toMatch(/^say +\$HOME; 'a' & b 1 undefined$/m);
  expect((await site.ok("-l", "silent", "say")).output).toBe("");
  const { steps } = await site.report("say");
  expect(steps[0].details).toEqual({ exitCode: 0, stdout: "$HOME; 'a' & b 1 undefined\n", stderr: "note\n" });
});

posixTest("the project's programs are on PATH, hooks run in order, and a dry run runs none", async () => {
  const site = createSite(
    { "a.txt": "a", "node_modules/.bin/note": '#!/bin/sh\necho "$@" >> ../log' },
    {
      "make:last": exec("note $(cat dist/a.txt dist/new.txt)", { after: "make:dist" }),
      "make:first": exec("note first && printf new > new.txt", { before: "make:html" }),
    },
  );
  fs.chmodSync(site.path("node_modules/.bin/note"), 0o755);
  expect((await site.ok("--dry-run", "make")).stdout).toContain("would run note first");
  await site.ok("make");
  expect(site.read("../log")).toBe("first\nanew\n");
});

posixTest("a value in a shell line stays text, however it is quoted; a lone reference is the line itself", async () => {
  const value = "a  b; '$(touch made)' `touch made` \"\\ *\n$HOME";
  const line = `printf '%s|' {{vars.v}} "{{env.V}}" '{{vars.v}}' "$(printf %s {{env.V}})" "it's {{vars.v}}" {{vars.none}}`;
  const site = createSite({}, { vars: { v: value, none: "", line }, say: exec(line), again: exec("{{vars.line}}") });
  site.env.V = value;
  const printed = `${value}|`.repeat(4) + `it's ${value}||`;
  expect((await site.report("say", "again")).steps.map(({ details }) => details.stdout)).toEqual([printed, printed]);
  expect(site.has("made")).toBe(false);
});

test("cmd.exe gets a value in quotes, or not at all", () => {
  expect(shellLine(["a ", "b & %c%\\", ' "', "d|e", '" ', "plain", ""], true)).toEqual({
    line: 'a "%NB_VALUE_1%" "%NB_VALUE_3%" plain',
    env: { NB_VALUE_1: "b & %c%\\\\", NB_VALUE_3: "d|e" },
  });
  expect(() => shellLine(["a ", '" & b', ""], true)).toThrow("cmd.exe");
});

test("a failure stops the build, and shows the program's output once at any level", async () => {
  const site = createSite(
    { "a.txt": "a" },
    { "make:check": exec(node("console.log('fault', 6 * 7); process.exit(3)")) },
  );
  for (const level of ["info", "error"]) {
    const { output } = await site.fails(1, "-l", level, "make");
    expect(output).toContain("exited with code 3");
    expect(output.match(/fault 42/g)).toHaveLength(1);
  }
  expect(site.list()).toEqual([]);
});

test("a missing program or command is named", async () => {
  const site = createSite({}, { absent: exec(["no-such-program", "x"]), empty: exec([]) });
  expect((await site.fails(1, "absent")).stderr).toContain("no-such-program was not found");
  expect((await site.fails(1, "empty")).stderr).toContain("There is no program to run");
});

test("while watching, the changed paths come in a variable", async () => {
  const code = "fs.appendFileSync('../log', JSON.stringify(process.env.NB_CHANGED_FILES))";
  const site = createSite({ "a.txt": "", "b.txt": "", "../log": "" }, { lint: exec(node(code), { files: ["*.txt"] }) });
  const run = site.start("-w", "lint");
  await expect.poll(() => run.stdout).toContain("Done");
  site.write({ "$(c) d.txt": "" });
  await expect.poll(() => site.read("../log")).toBe('"a.txt\\nb.txt""$(c) d.txt"');
});

posixTest.each([
  ["SIGINT", { isDetached: true }],
  ["SIGTERM", { isStubborn: true }],
  ["SIGKILL", { isStubborn: true }],
] as const)("no descendant outlives %s (%j)", async (signal, traits) => {
  const { counts, files, command } = await family(traits);
  const run = createSite(files, { wait: exec(command) }).start("wait");
  await expect.poll(() => counts.alive).toBe(3);
  run.child.kill(signal);
  await run.done;
  expect(run.code).toBe(signal === "SIGKILL" ? null : 130);
  await expect.poll(() => counts.alive).toBe(0);
});

posixTest("what a program leaves running ends with it", async () => {
  const { counts, files, command } = await family();
  const site = createSite(files, { leave: exec(`${command} & until [ -f ../go ]; do sleep 0.05; done`) });
  const run = site.start("leave");
  await expect.poll(() => counts.alive).toBe(3);
  site.write({ "../go": "" });
  await run.done;
  expect(run.code).toBe(0);
  await expect.poll(() => counts.alive).toBe(0);
});

test("with interrupt, a change ends the program and starts it again", async () => {
  const { counts, files, command } = await family();
  const site = createSite({ ...files, "a.txt": "" }, { test: exec(command, { interrupt: true }) });
  site.start("-w", "test");
  await expect.poll(() => counts.alive).toBe(3);
  site.write({ "a.txt": "edited" });
  await expect.poll(() => counts).toEqual({ started: 6, alive: 3 });
});
