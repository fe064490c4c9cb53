// The layout of the shared cache in its bucket. Each stage and recipe has an index of job records, and packs of the
// blobs that those need. The catalog lists the indexes. Anything that is read from the bucket may be damaged.
import { gunzipSync, gzipSync } from "node:zlib";
import { digest } from "../../files/digest.ts";
import type { JobKey, JobRecord } from "../job-record.ts";

/** Another format gets another folder, so releases never read each other's mistakes. */
export const FOLDER = "cache/1/";
export const CATALOG = "catalog";
export const MAX_INDEX_BYTES = 64 << 20;
/** The most that one job's blobs may weigh. */
export const MAX_RESULT_BYTES = 64 << 20;

/** Where a deflated blob lies in its pack. */
export type Placed = [hash: string, offset: number, length: number];

export interface IndexEntry {
  record: JobRecord;
  pack: string;
  blobs: Placed[];
}

export const indexIdOf = ({ task, recipe }: JobKey): string => digest(`${task}\0${recipe}`);
export const indexPath = (id: string): string => `index/${id}`;
export const packPath = (pack: string): string => `packs/${pack}`;

/** A list as JSON, behind a hash of that text and of the path that it is meant for, gzipped. */
export function seal(path: string, items: unknown[]): Buffer {
  const json = JSON.stringify(items);
  return gzipSync(`${digest(path + json)}\n${json}`);
}

/** The list, unless it is damaged or was meant for another path. */
export function unseal(path: string, bytes: Buffer): unknown[] | undefined {
  try {
    const text = gunzipSync(bytes, { maxOutputLength: MAX_INDEX_BYTES }).toString();
    const json = text.slice(text.indexOf("\n") + 1);
    const items: unknown = text.startsWith(`${digest(path + json)}\n`) && JSON.parse(json);
    return Array.isArray(items) ? items : undefined;
  } catch {
    return undefined;
  }
}
