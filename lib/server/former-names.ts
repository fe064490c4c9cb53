// A page that takes a new stylesheet without a reload goes on using the names of the build that it was loaded from.
import type { Content } from "../files/content.ts";
import { digest } from "../files/digest.ts";
import { BUILD_NAME } from "./client/protocol.ts";
import { type FileStates, type Snapshot, withFingerprints } from "./snapshot.ts";

/** The generated names of the builds since pages last reloaded, and what they stand for now. */
export class FormerNames {
  readonly #buildNames = new Set<string>();
  /** By former path: the file's key in `FileStates`, and the fingerprints of a build in which it had that path. */
  readonly #paths = new Map<string, { key: string; fingerprints: ReadonlyMap<string, string> }>();

  /** Remembers the names that `earlier` had and `latest` lacks. */
  add(earlier: Snapshot, latest: Snapshot): void {
    if (earlier.buildName) this.#buildNames.add(earlier.buildName);
    const fingerprinted = [...earlier.states()].filter(([, { fingerprint }]) => fingerprint);
    const fingerprints = new Map(fingerprinted.map(([key, { fingerprint }]) => [key, fingerprint]));
    for (const [key, { path }] of fingerprinted)
      if (!latest.files.has(path)) this.#paths.set(path, { key, fingerprints });
  }

  clear(): void {
    this.#buildNames.clear();
    this.#paths.clear();
  }

  /** Pairs of a former and the current path, for those of `paths` that are fingerprinted. */
  renamesOf(paths: readonly string[], states: FileStates): [string, string][] {
    const pairs = [...this.#paths].map(([former, { key }]): [string, string] => [former, states.get(key)?.path ?? ""]);
    return pairs.filter(([, current]) => paths.includes(current));
  }

  /** The path that the file has now. */
  currentPath(path: string, snapshot: Snapshot): string {
    if (snapshot.files.has(path)) return path;
    const key = this.#paths.get(path)?.key;
    if (key !== undefined) return snapshot.states().get(key)?.path ?? path;
    return path.replace(BUILD_NAME, (name) => (this.#buildNames.has(name) && snapshot.buildName) || name);
  }

  /** A script under a former name has to import former names too. Otherwise the page would run those modules twice. */
  contentAt(path: string, current: Content, snapshot: Snapshot): Content {
    const former = snapshot.files.has(path) ? undefined : this.#paths.get(path);
    if (!former || !/\.m?js$/i.test(path)) return current;
    const pairs = [...snapshot.states()].map(
      ([key, { fingerprint }]) => [fingerprint, former.fingerprints.get(key) ?? fingerprint] as const,
    );
    const bytes = withFingerprints(current.read(), new Map(pairs));
    return { hash: digest(bytes), size: bytes.length, read: () => bytes };
  }
}
