// Holds what comes from the bucket against the shapes that the core takes for granted.
import { posix } from "node:path";
import type { Query } from "../facts.ts";
import { type JobRecord, tracesOf } from "../job-record.ts";
import { type IndexEntry, MAX_RESULT_BYTES } from "./format.ts";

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
