// nBob's notes in the bucket; docs/deploy.md gives the format. The listing has the last word on what an object holds.
// Every later release must read version 1. Keys and columns may be added to it, since readers skip what they don't know.
import { OWN_FOLDER } from "../aws/location.ts";
import type { Headers } from "../aws/object-store.ts";
import { isObject } from "../config/json.ts";

export const RECORD_PATH = `${OWN_FOLDER}deploy.json`;
export const LOCK_PATH = `${OWN_FOLDER}lock.json`;
const VERSION = 1;

/** An object that nBob deployed. What is not known, as while the object is being replaced, is empty. */
export interface Row {
  etag: string;
  content: string;
  headersHash: string;
  /** The last build that used it, or "" for a file whose name stays when it changes. Release 3.0.0 left this out. */
  build: string | undefined;
}

export interface DeployRecord {
  objects: ReadonlyMap<string, Row>;
  /** The builds that have been live, the latest first. */
  builds: readonly string[];
  /** The paths that CloudFront may still have old copies of. `*` stands for all. */
  invalidate: readonly string[];
  /** The ids of the earlier deploys that are kept, the latest first. */
  history?: readonly string[] | undefined;
  /** Headers by their hash, while there is a history: some cannot be read back from an object. */
  headers?: Record<string, Headers> | undefined;
  /** The ACL that the last upload gave the pages, or "" for none. Missing until nBob has checked or set it. */
  acl?: string | undefined;
  /** The last deploy or rollback stopped early, so the bucket holds a mix of two sites. */
  unfinished?: true | undefined;
}

export const EMPTY_RECORD: DeployRecord = { objects: new Map(), builds: [], invalidate: [] };

export function formatRecord({ objects, builds, invalidate, history, headers, acl, unfinished }: DeployRecord): Buffer {
  const rows = [...objects.keys()].toSorted().map((path) => {
    const { etag, content, headersHash, build = "" } = objects.get(path)!;
    return [path, etag, content, headersHash, build];
  });
  const json = { version: VERSION, builds, invalidate, history, acl, unfinished, headers, objects: rows };
  return Buffer.from(JSON.stringify(json));
}

/** The record, or why it is of no use. */
export function parseRecord(bytes: Buffer): DeployRecord | "damaged" | "newer" {
  const { version, builds, invalidate, objects, history, headers, acl, unfinished } = parseObject(bytes);
  if (typeof version === "number" && version > VERSION) return "newer";
  if (version !== VERSION || !isTexts(builds) || !isTexts(invalidate) || !Array.isArray(objects)) return "damaged";
  if (!objects.every((row) => isTexts(row) && row.length >= 4)) return "damaged";
  const rows = new Map<string, Row>();
  for (const [path, etag, content, headersHash, build] of objects)
    rows.set(path, { etag, content, headersHash, build });
  return {
    objects: rows,
    builds,
    invalidate,
    history: isTexts(history) ? history : undefined,
    headers: isHeaderTable(headers) ? headers : undefined,
    acl: typeof acl === "string" ? acl : undefined,
    unfinished: unfinished === true || undefined,
  };
}

/** Empty if the bytes are no JSON object. */
export function parseObject(bytes: Buffer): Record<string, unknown> {
  try {
    return Object(JSON.parse(bytes.toString()));
  } catch {
    return {};
  }
}

export const isTexts = (value: unknown): value is string[] =>
  Array.isArray(value) && value.every((item) => typeof item === "string");

export const isHeaderTable = (value: unknown): value is Record<string, Headers> =>
  isObject(value) && Object.values(value).every((headers) => isObject(headers) && isTexts(Object.values(headers)));
