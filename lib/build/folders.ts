import { resolve } from "node:path";
import type { Config } from "../config/config.ts";
import { isWithin, realPathOf, whyProtected } from "../files/paths.ts";
import { statOf } from "../files/stat.ts";

/** Real, absolute paths. */
export interface Folders {
  buildDir: string;
  distDir: string;
  /** These two, and their counterparts in other environments: no source lies in any of them. */
  outputFolders: string[];
}

const KEYS = ["buildDir", "distDir"] as const;

export function foldersOf(config: Config, dir: string): Folders {
  const [buildDir, distDir] = KEYS.map((key) => {
    const folder = config.get(["project", key]) as string;
    const refusal =
      whyProtected(dir, folder) ?? (statOf(resolve(dir, folder))?.isFolder === false ? "is a file" : undefined);
    if (!refusal) return realPathOf(resolve(dir, folder));
    const fix = `Name a folder that nBob may have to itself, such as "nbob-${key.replace("Dir", "")}".`;
    throw config.blame(["project", key], `project.${key} "${folder}" ${refusal}`, fix);
  }) as [string, string];
  if (isWithin(distDir, buildDir)) {
    const message = "project.buildDir is project.distDir or lies in it, so the cache would be published";
    const key = config.layersAt(["project", "distDir"]).length > 0 ? "distDir" : "buildDir";
    throw config.blame(["project", key], message, "Give each a folder of its own.");
  }
  const others = otherOutputFolders(config).filter((folder) => !whyProtected(dir, folder));
  return { buildDir, distDir, outputFolders: [buildDir, distDir, ...others.map((it) => realPathOf(resolve(dir, it)))] };
}

/** The folders that runs with another `--env`, or without the `-o` of this one, write to. */
function otherOutputFolders(config: Config): string[] {
  const values = config.alternatives.flatMap((other) => KEYS.map((key) => other.getIfValid(["project", key])));
  return values.filter((value) => typeof value === "string");
}
