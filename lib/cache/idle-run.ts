// A run that found nothing to do saves every stat that it made. While none of those changes, the same
// command has nothing to do either, and can say so without loading the core. Any difference means a full run.
import { readFileSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { realPathOf } from "../files/paths.ts";
import { statOf } from "../files/stat.ts";
import { today, variable } from "./environment.ts";

/** Looked for before the config is read, so only a project with the default `buildDir` has one. */
export const idleRunPath = (dir: string): string => join(dir, "build", "cache", "idle-run.json");

/** Stands for the signature of a folder whose content did not matter. */
export const ANY_FOLDER = "folder";

export interface IdleRun<Report> {
  /** All that decides a run and is not on disk. */
  key: string;
  /** Each path, then its signature, which is "" if it was missing. */
  stats: string[];
  /** The environment variables that were read, with the digests of their values. */
  variables: [name: string, digest: string | null][];
  /** Absolute paths that may be links, with where each led. */
  realPaths: [path: string, real: string][];
  /** Set if a result depends on the date. */
  date: string | undefined;
  report: Report;
}

/** The report of the last idle run, if it still holds. */
export async function stillIdle<Report>(dir: string, key: string): Promise<Report | undefined> {
  try {
    const run = JSON.parse(readFileSync(idleRunPath(dir), "utf8")) as IdleRun<Report>;
    if (run.key !== key || !statsHold(dir, run.stats)) return undefined;
    if ((run.date && run.date !== today()) || !run.realPaths.every(([path, real]) => realPathOf(path) === real))
      return undefined;
    for (const [name, known] of run.variables) {
      const value = variable(name);
      if (known !== (value === undefined ? null : (await import("../files/digest.ts")).digest(value))) return undefined;
    }
    return run.report;
  } catch {
    return undefined;
  }
}

function statsHold(dir: string, stats: string[]): boolean {
  for (let index = 0; index < stats.length; index += 2) {
    const [path, known] = [stats[index]!, stats[index + 1]];
    const stat = statOf(isAbsolute(path) ? path : `${dir}/${path}`);
    if (known === ANY_FOLDER ? !stat?.isFolder : known !== (stat?.signature ?? "")) return false;
  }
  return true;
}
