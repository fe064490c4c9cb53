import { decodeText } from "../diagnostics/decode-text.ts";
import { failure } from "../diagnostics/failure.ts";
import type { Entry } from "../files/file-set.ts";
import { parseMap, parseStoredMap, soundMap, type SourceMap } from "../files/source-map.ts";
import type { Details, File } from "../processor.ts";

const MAX_TEXT_BYTES = 200_000_000;

/** Spreading a file copies this key, which is how `{ ...file, path }` keeps its content without loading it. */
export const SELF = Symbol("file");

/** The store hands out the same buffer for a blob while it has that in memory, so while watching this spares parsing. */
const parsedMaps = new WeakMap<Buffer, { path: string; map: SourceMap }>();

export interface FileOwner {
  warn(message: string, details: Details): void;
  /** The text of a source that a map names but does not hold. */
  sourceText(path: string): string | undefined;
}

/** An entry as processors see it. */
export class JobFile implements File {
  readonly path: string;
  readonly [SELF]: JobFile = this;
  readonly #entry: Entry;
  readonly #owner: FileOwner;
  #bytes: Buffer | undefined;
  #text: string | undefined;
  #map: SourceMap | null | undefined;

  constructor(entry: Entry, owner: FileOwner) {
    this.path = entry.path;
    this.#entry = entry;
    this.#owner = owner;
  }

  get entry(): Entry {
    return this.#entry;
  }

  get size(): number {
    return this.#entry.content.size;
  }

  /** A copy, since the original is shared with the cache and with other jobs. */
  get bytes(): Buffer {
    return (this.#bytes ??= Buffer.from(this.#entry.content.read()));
  }

  get text(): string {
    if (this.#text !== undefined) return this.#text;
    const { path, content } = this.#entry;
    if (content.size > MAX_TEXT_BYTES) {
      const fix = `Exclude it from this command: "files": ["!${path}"]`;
      throw failure("This file is larger than the limit of 200 MB for text", { path, fix });
    }
    const { text, warning } = decodeText(content.read(), path);
    if (warning) this.#owner.warn(warning, { path, fix: "Save the file as UTF-8." });
    return (this.#text = text);
  }

  set text(_: string) {
    throw new Error("A file cannot be changed; return { ...file, text } in its place");
  }

  get map(): SourceMap | undefined {
    if (this.#map === undefined) this.#map = this.#readMap();
    return this.#map ?? undefined;
  }

  mapIncludes(words: string): boolean {
    return this.#entry.map?.read().includes(words) ?? false;
  }

  /** The text, if the job has read it. */
  get textIfRead(): string | undefined {
    return this.#text;
  }

  toString(): string {
    return this.text;
  }

  #readMap(): SourceMap | null {
    const { path, map: content } = this.#entry;
    if (!content) return null;
    const bytes = content.read();
    // A map from the cache is nBob's own, and needs no checks.
    if (!content.diskPath) {
      if (parsedMaps.get(bytes)?.path !== path) parsedMaps.set(bytes, { path, map: parseStoredMap(bytes, path) });
      return parsedMaps.get(bytes)!.map;
    }
    let map: SourceMap;
    try {
      map = soundMap(parseMap(decodeText(bytes, `${path}.map`).text, path));
    } catch (error) {
      this.#owner.warn(`This source map is ignored: ${(error as Error).message}`, { path: `${path}.map` });
      return null;
    }
    const contentAt = (source: string, index: number): string | null =>
      map.sourcesContent?.[index] ?? (source === path ? undefined : this.#owner.sourceText(source)) ?? null;
    return { ...map, sourcesContent: map.sources.map(contentAt) };
  }
}
