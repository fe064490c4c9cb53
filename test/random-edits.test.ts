// NB_STEPS and NB_SEED make this test run longer, or on other sequences. NB_SCENES names the scenes to draw from.
import fs from "node:fs";
import { createRequire } from "node:module";
import path from "node:path";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { merge } from "../lib/config/merge.ts";
import { type Scene, SCENES } from "./rig/edit-scenes.ts";
import { createSite, NB, ROOT, type Site } from "./rig/site.ts";

const { createProject } = createRequire(import.meta.url)(`${ROOT}/dist/index.cjs`);

const { NB_STEPS = 120, NB_SEED = 5, NB_SCENES } = process.env;
const NAMES = NB_SCENES?.split(",") ?? Object.keys(SCENES);
const ROUNDS = Number(NB_STEPS) > 1000 ? 25 : 4;
const STEPS_IN_ROUND = 3;

/** Kills the process just before its nth write, so that the same seed stops at the same place. */
const KILLER = `const fs = require("fs"); let left = Number(process.env.KILL_AT);
  for (const name of ["writeFileSync", "appendFileSync", "writevSync", "renameSync", "rmSync"]) {
    const write = fs[name];
    fs[name] = (...args) => (left-- === 0 && process.kill(process.pid, "SIGKILL"), write(...args));
  }`;

const pick = (list, index) => list[index % list.length];
const number = fc.noBias(fc.nat(9999));
const KINDS = { write: 24, remove: 3, rename: 1, configure: 4, "damage build": 2, "damage dist": 1, kill: 2, clean: 1 };
const kind = fc.noBias(
  fc.oneof(...Object.entries(KINDS).map(([name, weight]) => ({ weight, arbitrary: fc.constant(name) }))),
);
const round = fc.record({
  steps: fc.array(fc.tuple(kind, number, number), { minLength: STEPS_IN_ROUND, maxLength: STEPS_IN_ROUND }),
  by: fc.noBias(fc.constantFrom("same process", "same process", "same process", "new process", "other environment")),
});
const sequences = fc.sample(fc.tuple(number, fc.array(round, { minLength: ROUNDS, maxLength: ROUNDS })), {
  seed: Number(NB_SEED),
  numRuns: Math.ceil(Number(NB_STEPS) / ROUNDS / STEPS_IN_ROUND),
});

/** A site made of some scenes, with the steps that can be taken on it. */
class EditedSite {
  site: Site = createSite({ "../killer.cjs": KILLER });
  inputs: Scene["inputs"];
  configs: object[][];
  chosen: object[];

  constructor(scenes: Scene[]) {
    this.inputs = Object.assign({}, ...scenes.map(({ inputs }) => inputs));
    this.configs = scenes.map(({ configs = [{}] }) => configs);
    this.chosen = this.configs.map(([first]) => first);
    for (const [name, value] of Object.entries(this.site.env)) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
    this.site.link(...new Set(scenes.flatMap(({ packages = [] }) => packages)));
    this.reset();
  }

  reset() {
    for (const [input, [first]] of Object.entries(this.inputs)) this.set(input, first);
    this.configure();
  }

  configure() {
    this.site.configure(
      this.chosen.reduce((all, it) => merge(all, it), { envConfigMap: { staging: { project: { version: "2" } } } }),
    );
  }

  set(input, version) {
    const { site } = this;
    if (input.startsWith("$"))
      return void vi.stubEnv(input.slice(1), (site.env[input.slice(1)] = version ?? undefined));
    if (version === null || version.linkTo) site.remove(input);
    if (version === null) return;
    fs.mkdirSync(path.dirname(site.path(input)), { recursive: true });
    if (version.linkTo) return fs.symlinkSync(version.linkTo, site.path(input));
    site.write({ [input]: version });
    // Often the same size and the same time: only the content tells.
    fs.utimesSync(site.path(input), 1e9, 1e9);
  }

  /** Gives what it did, for the message of a failure. */
  async take([step, which, how]) {
    const { site } = this;
    const input = pick(Object.keys(this.inputs), which);
    if (step === "write") this.set(input, pick(this.inputs[input], how));
    else if (step === "remove") this.set(input, null);
    else if (step === "rename") {
      if (site.has(input)) fs.renameSync(site.path(input), site.path(input.replace(/[^/]*$/, "z$&")));
    } else if (step === "configure") {
      const index = which % this.configs.length;
      this.chosen[index] = pick(this.configs[index], how);
      this.configure();
      return `configure ${JSON.stringify(this.chosen)}`;
    } else if (step === "kill") {
      site.env.KILL_AT = String(how % 12);
      await site.spawn(process.execPath, ["--require", site.path("../killer.cjs"), NB, "make"]).done;
      return `kill at write ${how % 12}`;
    } else if (step === "clean") {
      await site.start("clean").done;
      return step;
    } else return this.damage(step.split(" ")[1], which, how);
    return `${step} ${input} ${how % this.inputs[input].length}`;
  }

  damage(folder, which, how) {
    const { site } = this;
    if (site.list(folder).length === 0) return "nothing";
    const file = `${folder}/${pick(site.list(folder), which)}`;
    const bytes = site.bytes(file);
    const flipped = bytes.map((byte, at) => (at % 97 === how % 97 ? byte ^ 1 : byte));
    if (how % 3 === 0) site.remove(file);
    else site.write({ [file]: how % 3 === 1 ? flipped : bytes.subarray(0, bytes.length >> 1) });
    return `${["remove", "flip bits in", "cut"][how % 3]} ${file}`;
  }

  /** Builds a copy of the sources in another folder, from nothing. */
  async cleanBuild(env) {
    const { site } = this;
    // A new name each time, so that no engine can know the paths.
    const copy = `../${path.basename(fs.mkdtempSync(site.path("../copy-")))}`;
    const filter = (source) => source !== site.path("build") && source !== site.path("dist");
    fs.cpSync(site.dir, site.path(copy), { recursive: true, verbatimSymlinks: true, filter });
    const project = await createProject({ dir: site.path(copy), env });
    const report = await project.run("make");
    await project.close();
    const files = site.snapshot(`${copy}/dist`);
    site.remove(copy);
    return { report, files };
  }
}

test.for(
  sequences.map(([other, rounds], index) => ({
    names: [
      ...new Set([pick(NAMES, index * 2), pick(NAMES, index * 2 + 1), ...(ROUNDS > 4 ? [pick(NAMES, other)] : [])]),
    ],
    rounds,
    index,
  })),
)("after any steps, a build equals a clean one: $index $names", { timeout: 3_600_000 }, async ({ names, rounds }) => {
  const edited = new EditedSite(names.map((name) => SCENES[name]));
  const { site } = edited;
  const project = await createProject({ dir: site.dir });
  onTestFinished(() => project.close());
  const first = await project.run("make");
  expect(first.ok, JSON.stringify(first.diagnostics)).toBe(true);

  const story = [];
  for (const { steps, by } of rounds) {
    for (const step of steps) story.push(await edited.take(step));
    story.push(`BUILD in ${by}`);
    const env = by === "other environment" ? "staging" : undefined;
    const before = site.snapshot();
    const clean = await edited.cleanBuild(env);
    const inNewProcess = async () => {
      const run = site.start("--json", ...(env ? ["-e", env] : []), "make");
      await run.done;
      return JSON.parse(run.stdout);
    };
    const report = by === "same process" ? await project.run("make") : await inNewProcess();
    const outcome = ({ exitCode, diagnostics }) => [
      exitCode,
      diagnostics.filter(({ command }) => command !== "make:dist"),
    ];
    expect(outcome(report), story.join("\n")).toEqual(outcome(clean.report));
    expect(site.snapshot(), story.join("\n")).toEqual(clean.report.ok ? clean.files : before);
    // Most rounds should get as far as writing.
    if (!report.ok) edited.reset();
    if (!report.ok) story.push("reset");
  }
});

// A watcher keeps more between its runs, and saves work in stages that have many files.
test.for(
  sequences
    .filter((_, index) => index % 10 === 0)
    .map(([other, rounds], index) => ({ name: pick(NAMES, other), rounds, index })),
)(
  "after any edits, a watcher's result becomes that of a clean build: $index $name",
  { timeout: 3_600_000 },
  async ({ name, rounds }) => {
    // A running process does not see the environment change.
    const inputs = Object.fromEntries(Object.entries(SCENES[name].inputs).filter(([input]) => !input.startsWith("$")));
    const edited = new EditedSite([{ ...SCENES[name], inputs }, SCENES["many files"]]);
    const project = await createProject({ dir: edited.site.dir });
    onTestFinished(() => project.close());
    let report = await project.watch("make");
    project.on("end", (latest) => (report = latest));

    const story = [];
    for (const step of rounds
      .flatMap(({ steps }) => steps)
      .filter(([it]) => /write|remove|rename|configure/.test(it))) {
      story.push(await edited.take(step));
      const clean = await edited.cleanBuild();
      const result = () => report.ok && edited.site.snapshot();
      await expect.poll(result, { message: story.join("\n") }).toEqual(clean.report.ok && clean.files);
      if (!clean.report.ok) story.push(edited.reset() ?? "reset");
    }
  },
);
