// What the suites share: scratch projects, and whole processes that are timed from outside.
import { spawn } from "node:child_process";
import fs from "node:fs";
import os from "node:os";
import path from "node:path";
import { gzipSync } from "node:zlib";

export const BENCH = import.meta.dirname;
export const NB = path.join(BENCH, "../bin/nb.cjs");

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) / 2)];
export async function medianOf(runs, measure) {
  const samples = [];
  while (samples.length < runs) samples.push(await measure());
  return median(samples);
}
export const ms = (value) => `${Math.round(value).toLocaleString("en")} ms`;
export const mb = (bytes) => `${Math.round(bytes / 1e6)} MB`;
export const times = (ratio) => `${ratio.toFixed(2)}×`;

/** A file or folder of an installed peer or workload. */
export const installed = (name) => path.join(BENCH, "node_modules", name);

export function write(dir, files) {
  for (const [file, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(dir, file)), { recursive: true });
    fs.writeFileSync(
      path.join(dir, file),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
  }
}

export function remove(dir, ...names) {
  for (const name of names) fs.rmSync(path.join(dir, name), { recursive: true, force: true });
}

/** The gzipped size of the files under a folder that have this extension. */
export function gzipped(dir, extension) {
  const files = fs.readdirSync(dir, { recursive: true }).filter((file) => file.endsWith(extension));
  return files.reduce((sum, file) => sum + gzipSync(fs.readFileSync(path.join(dir, file)), { level: 9 }).length, 0);
}

export class Kit {
  nb = NB;

  /** `runs` is how many times a measure is taken; `small` asks for a quick check that a suite works. */
  constructor({ runs, small }) {
    this.runs = runs;
    this.small = small;
    this.workDir = path.join(BENCH, "work");
    const home = this.folder("home");
    this.env = {
      ...Object.fromEntries(
        Object.entries(process.env).filter(([name]) => !/^(AWS_|npm_|NODE_EXTRA_CA_CERTS$)/.test(name)),
      ),
      HOME: home,
      USERPROFILE: home,
      NO_COLOR: "1",
      NO_UPDATE_NOTIFIER: "1",
      AWS_EC2_METADATA_DISABLED: "true",
      AWS_ACCESS_KEY_ID: "test",
      AWS_SECRET_ACCESS_KEY: "test",
      AWS_ENDPOINT_URL: "http://127.0.0.1:9",
    };
  }

  /** A new, empty folder, from which the installed packages resolve. */
  folder(name) {
    remove(this.workDir, name);
    fs.mkdirSync(path.join(this.workDir, name), { recursive: true });
    return path.join(this.workDir, name);
  }

  /** Runs a program to its end, and gives its wall time and output. With `memory`, its peak memory too. */
  time([program, ...args], { cwd = this.workDir, env = {}, memory = false } = {}) {
    return new Promise((resolve, reject) => {
      const startedAt = performance.now();
      const child = spawn(program, args, { cwd, env: { ...this.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
      let [output, peak] = ["", 0];
      for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
      const sampler = memory && setInterval(() => (peak = Math.max(peak, residentBytes(child.pid))), 5);
      child.on("error", reject).on("close", (code) => {
        clearInterval(sampler);
        if (code === 0) resolve({ ms: performance.now() - startedAt, peak, output });
        else reject(new Error(`${program} ${args.join(" ")} exited with ${code}\n${output}`));
      });
    });
  }

  /**
   * The median time of each case, `{ command, cwd, before, runs }`. They take turns, so that a slow spell of the
   * machine falls on all of them.
   */
  async medians(cases) {
    const samples = Object.fromEntries(Object.keys(cases).map((name) => [name, []]));
    const rounds = Math.max(...Object.values(cases).map(({ runs = this.runs }) => runs));
    for (let round = 0; round < rounds; round++) {
      for (const [name, { command, before, runs = this.runs, ...options }] of Object.entries(cases)) {
        if (round >= runs) continue;
        await before?.(round);
        samples[name].push((await this.time(command, options)).ms);
      }
    }
    return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
  }

  /** The case to measure start-up against. */
  get bareNode() {
    return { command: [process.execPath, "-e", "0"], runs: this.runs * 3 };
  }
}

/** The resident memory of a process and its descendants. It reads /proc, so it is 0 on other systems than Linux. */
export function residentBytes(pid) {
  if (os.platform() !== "linux") return 0;
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(fs.readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0) * 1024;
    const children = fs
      .readdirSync(`/proc/${pid}/task`)
      .flatMap((task) => fs.readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").split(" "));
    // Until it has started its program, a child shows its parent's memory as its own.
    const commandOf = (id) => fs.readFileSync(`/proc/${id}/cmdline`, "utf8");
    const started = children.filter((child) => child && commandOf(child) !== commandOf(pid));
    return started.reduce((sum, child) => sum + residentBytes(child), own);
  } catch {
    return 0;
  }
}
