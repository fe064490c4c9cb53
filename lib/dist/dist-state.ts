import { closeSync, openSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { digest, digestFile } from "../files/digest.ts";
import { hasSettled, statOf } from "../files/stat.ts";
import { writeAtomically } from "../files/write-atomically.ts";

/** For each file that nBob wrote: its hash, and its stat signature once that could be trusted. */
export type Written = Map<string, [hash: string, signature: string]>;

/** What nBob has written to one dist folder. A lost record costs hashing, and a warning about stale files. */
export class DistRecord {
  readonly written: Written;
  readonly #path: string;
  #saved: string;

  constructor(buildDir: string, distName: string) {
    this.#path = join(buildDir, `written-${digest(distName).replace(/\W/g, "").slice(0, 8)}.json`);
    try {
      this.#saved = readFileSync(this.#path, "utf8");
      const { format, files } = JSON.parse(this.#saved) as { format: number; files: [string, [string, string]][] };
      this.written = new Map(format === 1 ? files.filter(([, known]) => Array.isArray(known)) : []);
    } catch {
      this.#saved = "";
      this.written = new Map();
    }
  }

  save(): void {
    const json = JSON.stringify({ format: 1, files: [...this.written] });
    if (json !== this.#saved) writeAtomically(this.#path, json);
    this.#saved = json;
  }
}

export const STAGING = ".nbob-staging";

/** What a dist folder holds. */
export interface DistContents {
  /** Each file's hash, computed when asked for. Links have none, nor has a file of another size than the one given. */
  files: Map<string, (size?: number) => string | undefined>;
  /** Parents come after their children. */
  folders: string[];
}

/** Signatures that turn out to be cacheable are noted in `written`. */
export function readDist(distDir: string, written: Written): DistContents {
  const result: DistContents = { files: new Map(), folders: [] };
  const hashOf = (path: string, size?: number): string | undefined => {
    const now = Date.now();
    const stat = statOf(join(distDir, path));
    const known = written.get(path);
    if (!stat || (size !== undefined && stat.size !== size)) return undefined;
    if (known?.[1] === stat.signature) return known[0];
    const descriptor = openSync(join(distDir, path), "r");
    try {
      const hash = digestFile(descriptor);
      if (known?.[0] === hash && hasSettled(stat, now)) known[1] = stat.signature;
      return hash;
    } finally {
      closeSync(descriptor);
    }
  };
  const walk = (folder: string): void => {
    for (const entry of readdirSync(join(distDir, folder), { withFileTypes: true })) {
      const path = folder + entry.name;
      let hash: string | undefined;
      if (entry.name === ".git" || path === STAGING) continue;
      if (!entry.isDirectory())
        result.files.set(path, (size) => (entry.isFile() ? (hash ??= hashOf(path, size)) : undefined));
      else {
        walk(`${path}/`);
        result.folders.push(path);
      }
    }
  };
  if (statOf(distDir)) walk("");
  return result;
}
