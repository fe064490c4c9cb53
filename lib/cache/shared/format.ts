// The layout of the shared cache in its bucket. Each stage and recipe has an index of job records, and packs of the
// blobs that those need. The catalog lists the indexes. Anything that is read from the bucket may be damaged.
import { posix } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { digest } from "../../files/digest.ts";
import type { Query } from "../facts.ts";
import { type JobKey, type JobRecord, tracesOf } from "../job-record.ts";

/** Another format gets another folder, so releases never misread each other's data. */
export const FOLDER = "cache/1/";
export const CATALOG = "catalog";
export const MAX_INDEX_BYTES = 64 << 20;
/** The limit on the size of one job's blobs. */
export const MAX_RESULT_BYTES = 64 << 20;

/** Where a deflated blob lies in its pack. */
export type PackedBlob = [hash: string, offset: number, length: number];

export interface IndexEntry {
  record: JobRecord;
  pack: string;
  blobs: PackedBlob[];
}

export const indexIdOf = ({ task, recipe }: JobKey): string => digest(`${task}\0${recipe}`);
export const indexPath = (id: string): string => `index/${id}`;
export const packPath = (pack: string): string => `packs/${pack}`;

/** A list as JSON, behind a hash of that text and of the path that it is meant for, gzipped. */
export function encodeList(path: string, items: unknown[]): Buffer {
  const json = JSON.stringify(items);
  return gzipSync(`${digest(path + json)}\n${json}`);
}

/** The list, unless it is damaged or was meant for another path. */
export function decodeList(path: string, bytes: Buffer): unknown[] | undefined {
  try {
    const text = gunzipSync(bytes, { maxOutputLength: MAX_INDEX_BYTES }).toString();
    const json = text.slice(text.indexOf("\n") + 1);
    const items: unknown = text.startsWith(`${digest(path + json)}\n`) && JSON.parse(json);
    return Array.isArray(items) ? items : undefined;
  } catch {
    return undefined;
  }
}

// What comes from the bucket is checked against the shapes that the core expects.

type Test = (value: unknown) => boolean;

const isText: Test = (value) => typeof value === "string";
const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isSize: Test = (value) => isCount(value) && (value as number) <= MAX_RESULT_BYTES * 2;
export const isHash = (value: unknown): value is string => typeof value === "string" && /^[\w-]{22}$/.test(value);

const optional =
  (test: Test): Test =>
  (value) =>
    value === undefined || test(value);
const nullable =
  (test: Test): Test =>
  (value) =>
    value === null || test(value);
const listOf =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.every(test);
const tuple =
  (...tests: Test[]): Test =>
  (value) =>
    Array.isArray(value) && value.length <= tests.length && tests.every((test, index) => test(value[index]));
const object =
  (tests: Record<string, Test>): Test =>
  (value) =>
    typeof value === "object" &&
    value !== null &&
    Object.keys(value).every((key) => Object.hasOwn(tests, key)) &&
    Object.entries(tests).every(([key, test]) => test((value as Record<string, unknown>)[key]));

/** A file inside the dist folder, on any system. */
const isOutputPath: Test = (path) =>
  typeof path === "string" &&
  path === posix.normalize(path) &&
  !/^(\.\.?(\/|$)|\/|[a-z]:)|\/$|[\0\\]|(^|\/)\.git\//i.test(path);

const isBlobRef = tuple(isHash, isCount);

const isWarning = object({
  severity: (value) => value === "warning",
  message: isText,
  command: optional(isText),
  path: optional(isText),
  line: optional(isCount),
  column: optional(isCount),
  excerpt: optional(object({ text: isText, start: isCount, length: isSize })),
  notes: optional(listOf(isText)),
  fix: optional(isText),
});

const isRecord = object({
  task: isText,
  name: isText,
  recipe: isHash,
  inputs: isText,
  trace: optional(isHash),
  workerTrace: optional(isHash),
  outputs: optional(listOf(tuple(isOutputPath, isBlobRef, optional(nullable(isBlobRef)), optional(listOf(isText))))),
  withheld: optional(isHash),
  warnings: optional(listOf(isWarning)),
});

const hasEntryShape = object({ record: isRecord, pack: isHash, blobs: listOf(tuple(isHash, isCount, isSize)) });
export const isEntry = (value: unknown): value is IndexEntry => hasEntryShape(value);

const isQuery = tuple(nullable(listOf(isText)), optional(nullable(isText)));

const isFact: Test = (value) => {
  if (!tuple(isText, isText, isText)(value)) return false;
  const [kind, subject] = value as [string, string];
  if (["file", "disk", "code", "probe", "link", "env", "envName", "setting", "date"].includes(kind))
    return !subject.includes("\0");
  const query = JSON.parse(subject) as Query;
  return isQuery(query) && (kind === "folder" ? query[0] !== null && isText(query[1]) : /^(list|contents)$/.test(kind));
};

/** Whether a record's JSON blobs are there, and are what the record says that they are. */
export function hasValidBlobs(record: JobRecord, blobs: ReadonlyMap<string, Buffer>): boolean {
  const holds = (hash: string, test: Test): boolean => test(JSON.parse(blobs.get(hash)!.toString()));
  try {
    return (
      tracesOf(record).every((trace) => holds(trace, listOf(isFact))) &&
      (record.withheld === undefined || holds(record.withheld, listOf(isText)))
    );
  } catch {
    return false;
  }
}
