import { spawn } from "node:child_process";
import { closeSync, mkdirSync, openSync, readFileSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadConfig } from "../build/load-config.ts";
import type { Config } from "../config/config.ts";
import { userConfigFile } from "../config/read-layers.ts";
import { VERSION } from "../package.ts";
import type { Arguments } from "./arguments.ts";
import { setupOf } from "./setup.ts";
import type { Output } from "./terminal.ts";

/** Set by the CI services that do not set `CI` itself. */
const CI_VARIABLES = ["CI", "CONTINUOUS_INTEGRATION", "BUILD_NUMBER", "TF_BUILD", "CODEBUILD_BUILD_ID"];

/** Says in one line that a newer nBob exists. It uses the result of the last check, so it never waits, and it never fails. */
export function announceUpdate(config: Config, out: Output): void {
  try {
    if (out.isTerminal && wantsNotice(config.get(["nbob", "updateCheck"]), process.env)) printNotice(out);
  } catch {
    // A home folder that cannot be written to must not fail the run.
  }
}

export function wantsNotice(setting: unknown, env: NodeJS.ProcessEnv): boolean {
  const isCi = CI_VARIABLES.some((name) => env[name] && env[name] !== "false");
  return setting !== false && env.NO_UPDATE_NOTIFIER === undefined && !isCi;
}

export function printNotice(out: Pick<Output, "write" | "colors">): void {
  const latest = latestVersion();
  if (!latest || !isNewer(latest, VERSION)) return;
  const { dim, yellow } = out.colors;
  out.write(`${yellow(`nBob ${latest} is available`)} ${dim(`(this is ${VERSION}): npm install [-g] nbob@latest`)}\n`);
}

// npm does the asking, since it knows the user's registry, proxy and credentials. Its answer goes straight into a
// file, whose date says when the last check began.

const DAY_MS = 24 * 60 * 60 * 1000;
const QUESTION = "npm view nbob version --json=false --no-update-notifier --fetch-retries=0 --fetch-timeout=15000";

/** On Windows npm needs a shell, and a detached shell opens a console window. So a detached Node starts the shell. */
const ASK = `child_process.exec("${QUESTION}", { windowsHide: true }, (_, answer) => fs.writeSync(1, answer))`;

/** The release that the last check found. If that was over a day ago, another starts in the background. */
export function latestVersion(): string | undefined {
  const file = join(dirname(userConfigFile()), "latest-version");
  const checkedAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  const answer = checkedAt === undefined ? "" : readFileSync(file, "utf8").trim();
  if (checkedAt === undefined || Math.abs(Date.now() - checkedAt) > DAY_MS) startCheck(file);
  return /^\d+\.\d+\.\d+$/.test(answer) ? answer : undefined;
}

/** Whether a release comes after a version, which may be a prerelease. */
export function isNewer(release: string, version: string): boolean {
  const [base, prerelease] = version.split("-") as [string, string?];
  const order = release.localeCompare(base, "en", { numeric: true });
  return order > 0 || (order === 0 && prerelease !== undefined);
}

function startCheck(file: string): void {
  mkdirSync(dirname(file), { recursive: true });
  const answer = openSync(file, "w");
  try {
    // Away from the project, whose .npmrc is not about nBob.
    const options = { cwd: dirname(file), detached: true, windowsHide: true };
    spawn(process.execPath, ["-e", ASK], { ...options, stdio: ["ignore", answer, "ignore"] })
      .on("error", () => {})
      .unref();
  } finally {
    closeSync(answer);
  }
}

/** What a person at a terminal is told once the work is done. */
export function afterRun(args: Arguments, dir: string, out: Output): void {
  try {
    announceUpdate(loadConfig(setupOf(args, dir)), out);
  } catch {
    // The config broke while watching, and that was reported.
  }
}
