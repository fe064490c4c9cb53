// Says what each file should be in the bucket: its key, its headers, and whether it is stored gzipped.
import { isStorable } from "../aws/headers.ts";
import { OWN_FOLDER } from "../aws/location.ts";
import type { Headers } from "../aws/object-store.ts";
import type { Json } from "../config/json.ts";
import { failure, usageFailure } from "../diagnostics/failure.ts";
import { contentTypeOf, isCompressible } from "../files/content-type.ts";
import { digest } from "../files/digest.ts";
import { patternsOf } from "../files/patterns.ts";
import type { ActionContext, ActionFile } from "../processor.ts";
import { BUILD_RULE, DEPLOY_OPTIONS, type DeployOptions, IMMUTABLE } from "./options.ts";

const MAX_KEY_BYTES = 1024;
export const REDIRECT_HEADER = "x-amz-website-redirect-location";

export type LocalFile = Pick<ActionFile, "size" | "hash" | "bytes" | "diskPath" | "confirm">;

/** A file to serve at a path. */
export interface Served {
  path: string;
  file: LocalFile;
  /** The path that decides its headers, if that is another: `about.html` for `about`. */
  like?: string | undefined;
  /** How its name follows its content, if it does. */
  versionedBy?: "folder" | "fingerprint" | undefined;
  /** Where it redirects to. */
  location?: string | undefined;
}

/** What an object is. Two objects with one identity serve the same, whatever their ETags and gzip bytes. */
export interface Identity {
  /** The hash of the content before gzip, and then `.gz` if nBob gzipped it. */
  content: string;
  headersHash: string;
}

/** An object of the site that is to be live. */
export interface Wanted extends Identity {
  path: string;
  size: number;
  headers: Headers;
  /** It belongs to a build: its name changes when its content does. */
  isVersioned: boolean;
  /** Missing in a rollback, which finds all content in the bucket. */
  file?: LocalFile | undefined;
}

type Warn = ActionContext<unknown>["warn"];

interface HeaderRule {
  applies(path: string, versionedBy: Served["versionedBy"]): boolean;
  headers: [name: string, value: string | undefined][];
}

export const contentId = (hash: string, isGzipped: boolean): string => (isGzipped ? `${hash}.gz` : hash);
export const isGzipped = ({ content }: Pick<Identity, "content">): boolean => content.endsWith(".gz");
export const isPage = ({ headers }: Wanted): boolean => /html/i.test(headers["content-type"] ?? "");

export function hashHeaders(headers: Headers): string {
  // Tools differ in how they spell a charset.
  const type = headers["content-type"]?.toLowerCase().replaceAll(" ", "");
  const entries = Object.entries({ ...headers, "content-type": type });
  return digest(JSON.stringify(entries.toSorted(([a], [b]) => (a < b ? -1 : 1))));
}

export function wantedFrom(site: readonly Served[], options: DeployOptions, prefix: string, warn: Warn): Wanted[] {
  const rules = rulesOf(options, warn);
  const { gzipThreshold } = options;
  const threshold = gzipThreshold === true ? DEPLOY_OPTIONS.gzipThreshold.default : gzipThreshold;
  // Most files share their headers with many others.
  const known = new Map<string, Pick<Wanted, "headers" | "headersHash"> & { gzips: boolean }>();
  return site.map(({ path, file, like = path, versionedBy, location }) => {
    checkKey(path, prefix);
    const [type, applying] = [contentTypeOf(like), rules.map((rule) => rule.applies(like, versionedBy))];
    const isLarge = typeof threshold === "number" && file.size > threshold;
    const key = `${type} ${isLarge} ${applying.join()} ${location}`;
    if (!known.has(key)) {
      const headers = headersFrom(
        type,
        rules.filter((_, index) => applying[index]),
      );
      if (location !== undefined) headers[REDIRECT_HEADER] = location;
      const gzips = isLarge && !headers["content-encoding"] && isCompressible(headers["content-type"] ?? "");
      if (gzips) headers["content-encoding"] = "gzip";
      known.set(key, { headers, headersHash: hashHeaders(headers), gzips });
    }
    const { headers, headersHash, gzips } = known.get(key)!;
    const content = contentId(file.hash, gzips);
    return { path, size: file.size, headers, content, headersHash, isVersioned: versionedBy !== undefined, file };
  });
}

/** For nBob's own objects. They are encrypted as the pages are, since a bucket's policy may demand that. */
export function ownHeadersFor(options: DeployOptions): Headers {
  const rules = rulesOf(options, () => {}).filter((rule) => rule.applies("index.html", undefined));
  const ofPages = Object.entries(headersFrom("", rules));
  const encryption = ofPages.filter(([name]) => name.startsWith("x-amz-server-side-encryption"));
  return { "content-type": "application/json", "cache-control": "no-store", ...Object.fromEntries(encryption) };
}

function headersFrom(type: string, rules: HeaderRule[]): Headers {
  const headers: Headers = { "content-type": type };
  for (const [name, value] of rules.flatMap((rule) => rule.headers)) {
    if (value) headers[name] = value;
    else delete headers[name];
  }
  return headers;
}

function checkKey(path: string, prefix: string): void {
  if (path.startsWith(OWN_FOLDER)) {
    const fix = `Rename the folder, or leave it out: "files": ["!${OWN_FOLDER}**"]`;
    throw failure(`nBob keeps its own records in ${OWN_FOLDER}, so this file cannot be deployed`, { path, fix });
  }
  if (Buffer.byteLength(prefix + path) > MAX_KEY_BYTES) {
    throw failure("This file's key is longer than S3's limit of 1,024 bytes", { path, fix: "Shorten its path." });
  }
}

/** Weakest first. */
function rulesOf({ cacheControl, acl, cacheControlRules, headerRules }: DeployOptions, warn: Warn): HeaderRule[] {
  const rule = (option: string, applies: HeaderRule["applies"], headers: Record<string, Json>): HeaderRule => ({
    applies,
    headers: Object.entries(headers).flatMap(([given, value]): HeaderRule["headers"] => {
      const name = given.toLowerCase();
      if (isStorable(name)) return [[name, checkedValue(option, name, value)]];
      const fix = "Add it where the site is served, such as in a CloudFront response headers policy.";
      warn(`S3 does not keep the header ${given}, so it is left out`, { fix });
      return [];
    }),
  });
  const matching = (files: string[], needsBuild = false): HeaderRule["applies"] => {
    const patterns = patternsOf(files.map((pattern) => pattern.normalize()));
    return (path, versionedBy) => (!needsBuild || versionedBy === "folder") && patterns.matches(path);
  };
  return [
    rule("cacheControl", () => true, { "cache-control": cacheControl, "x-amz-acl": acl }),
    rule("cacheControl", (_, versionedBy) => versionedBy === "fingerprint", { "cache-control": IMMUTABLE }),
    ...cacheControlRules.map(({ files, control }) => {
      const isBuildRule = control === BUILD_RULE.control && files.join() === BUILD_RULE.files.join();
      return rule("cacheControlRules", matching(files, isBuildRule), { "cache-control": control });
    }),
    ...headerRules.map(({ files, headers }) => rule("headerRules", matching(files), headers)),
  ];
}

function checkedValue(option: string, name: string, value: Json): string | undefined {
  if (value === null) return undefined;
  const refuse = (fix: string): Error =>
    usageFailure(`${JSON.stringify(value)} in ${option} cannot be the value of ${name}`, { fix });
  if (typeof value === "object" || !/^[ -~]*$/.test(String(value))) {
    throw refuse("Give one line of ASCII text; percent-encode other characters.");
  }
  if (name !== "expires") return String(value).trim();
  if (Number.isNaN(Date.parse(String(value)))) throw refuse('Give a date, such as "Fri, 01 Jan 2100 00:00:00 GMT".');
  return new Date(String(value)).toUTCString();
}
