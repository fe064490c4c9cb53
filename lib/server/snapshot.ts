// One build's result, and how it differs from the build before. An edit to a stylesheet renames the `__BUILD__` folder
// or the stylesheet, and so changes every file that holds that name. Such files have not been edited, and need no reload.
import type { Outcome } from "../build/run.ts";
import { contentTypeOf, isCompressible } from "../files/content-type.ts";
import { digest } from "../files/digest.ts";
import { type Entry, type FileSet, hasMark } from "../files/file-set.ts";
import { BUILD_NAME, withoutBuildName } from "./client/protocol.ts";

/** What no page shows. */
const UNSEEN = /\.(map|gv|gz|br)$/;
const MAX_COMPARED_BYTES = 32 << 20;
/** The processors that write generated names into files. */
const NAMING = ["substitute", "relink", "fingerprint"];
const FINGERPRINT_IN_PATH = /-[a-z\d]{8}(?=(\.[^./]+)?$)/;
const FINGERPRINT_IN_TEXT = /-[a-z\d]{8}(?![a-z\d])/g;
const INTEGRITY = /\bsha(256|384|512)-[\w+/=]{43,}/g;

export interface FileState {
  path: string;
  hash: string;
  /** The hash of its bytes without generated names. */
  plainHash: string;
  /** With its dash; empty if it has none. */
  fingerprint: string;
}

/** By the path without generated names. */
export type FileStates = ReadonlyMap<string, FileState>;

/** All that is derived from the files waits until someone asks. */
export class Snapshot {
  readonly files: FileSet;
  readonly #namingCommands: string[];
  #version: string | undefined;
  #states: FileStates | undefined;
  #folders: Set<string> | undefined;

  constructor({ files, tasks }: Pick<Outcome, "files" | "tasks">) {
    this.files = files ?? new Map();
    this.#namingCommands = tasks.filter(({ call }) => NAMING.includes(call.processor)).map(({ command }) => command);
  }

  /** The same for the same result, also after a restart. */
  get version(): string {
    const line = (entry: Entry): string => hashOf(entry) + entry.path;
    return (this.#version ??= digest(this.#visible().map(line).toSorted().join("\0")));
  }

  /** Of the `__BUILD__` folder, if there is one. */
  get buildName(): string | undefined {
    for (const entry of this.files.values()) {
      const name = this.#mayHoldNames(entry) && entry.path.match(BUILD_NAME);
      if (name) return name[0];
    }
    return undefined;
  }

  hasFolder(folder: string): boolean {
    if (!this.#folders) {
      this.#folders = new Set([""]);
      for (const path of this.files.keys()) {
        for (let slash = path.indexOf("/"); slash >= 0; slash = path.indexOf("/", slash + 1)) {
          this.#folders.add(path.slice(0, slash));
        }
      }
    }
    return this.#folders.has(folder);
  }

  /** Call it while the files can still be read. With `earlier`, only those that changed are. */
  states(earlier?: Snapshot): FileStates {
    if (this.#states) return this.#states;
    const entries = this.#visible();
    const fingerprints = new Set(entries.map(fingerprintOf));
    const states = new Map<string, FileState>();
    for (const entry of entries) {
      const [{ path }, hash, fingerprint] = [entry, hashOf(entry), fingerprintOf(entry)];
      const mayHoldNames = this.#mayHoldNames(entry);
      const unnamed = fingerprint ? path.replace(FINGERPRINT_IN_PATH, "\0") : path;
      const plainPath = mayHoldNames ? withoutBuildName(unnamed) : unnamed;
      const key = states.has(plainPath) ? path : plainPath;
      const known = earlier && earlier.#states?.get(key);
      const plainHash = known?.hash === hash ? known.plainHash : mayHoldNames ? plainHashOf(entry, fingerprints) : hash;
      states.set(key, { path, hash, plainHash, fingerprint });
    }
    return (this.#states = states);
  }

  /** The paths that were added, changed or removed. With `onlyEdits`, a new generated name alone is no change. */
  changesSince(earlier: Snapshot, { onlyEdits }: { onlyEdits: boolean }): string[] {
    const [old, fresh] = [earlier.states(), this.states(earlier)];
    const differs = ([key, state]: [string, FileState]): boolean => {
      const was = old.get(key);
      return onlyEdits ? was?.plainHash !== state.plainHash : was?.hash !== state.hash || was.path !== state.path;
    };
    const changes = [...[...fresh].filter(differs), ...[...old].filter(([key]) => !fresh.has(key))];
    return changes.map(([, { path }]) => path).toSorted();
  }

  /** Whether a page can take this change without a reload. */
  canSwap(path: string): boolean {
    return /\.(css|png|jpe?g|gif|webp|avif|svg|bmp|ico)$/i.test(path) && this.files.has(path);
  }

  #mayHoldNames({ madeBy }: Entry): boolean {
    return madeBy.some((command) => this.#namingCommands.includes(command));
  }

  #visible(): Entry[] {
    return [...this.files.values()].filter(({ path }) => !UNSEEN.test(path));
  }
}

/** Replaces each of these fingerprints in a file's bytes. */
export function withFingerprints(bytes: Buffer, replacements: ReadonlyMap<string, string>): Buffer {
  return Buffer.from(
    bytes.toString("latin1").replace(FINGERPRINT_IN_TEXT, (it) => replacements.get(it) ?? it),
    "latin1",
  );
}

function fingerprintOf(entry: Entry): string {
  return (hasMark(entry, "immutable") && FINGERPRINT_IN_PATH.exec(entry.path)?.[0]) || "";
}

/** A source that has gone since is about to cause another build. */
function hashOf({ content }: Entry): string {
  try {
    return content.hash;
  } catch {
    return "";
  }
}

function plainHashOf(entry: Entry, fingerprints: ReadonlySet<string>): string {
  const { path, content } = entry;
  // Bytes that still lie among the sources were only moved.
  const isText = content.diskPath === undefined && isCompressible(contentTypeOf(path));
  if (!isText || content.size > MAX_COMPARED_BYTES) return hashOf(entry);
  try {
    let text = withoutBuildName(content.read().toString("latin1"));
    if (fingerprints.size > 1) text = text.replace(FINGERPRINT_IN_TEXT, (it) => (fingerprints.has(it) ? "" : it));
    return digest(/\.html?$/i.test(path) ? text.replace(INTEGRITY, "") : text);
  } catch {
    return hashOf(entry);
  }
}
