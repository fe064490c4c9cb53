import type { JsonObject } from "../config/json.ts";
import { flag, list, number, type Option, optionalText, records, text, type Values } from "../config/option.ts";

const files: Option = { type: "array", items: { type: "string" }, required: true, help: "Patterns, within the prefix" };

const gzipThreshold: Option<number | boolean | null> = {
  type: ["number", "boolean", "null"],
  default: 1000,
  min: 0,
  help: "Compressible files of more bytes than this are stored gzipped; false turns that off",
};

const cloudFront: Option<string | string[] | boolean | null> = {
  type: ["string", "array", "boolean", "null"],
  items: { type: "string" },
  default: "auto",
  help: 'The distributions to invalidate: ids, false, or "auto" for those whose origin is the bucket',
};

const website: Option<boolean | "manual"> = {
  type: ["boolean", "string"],
  default: false,
  choices: ["manual"],
  help: 'True sets the bucket\'s index and error documents; "manual" says that the fallback is set up elsewhere',
};

export const IMMUTABLE = "max-age=31536000, immutable";
/** This default rule counts only for the folders that `__BUILD__` named. */
export const BUILD_RULE = { files: ["build-*/**/*"], control: IMMUTABLE };

const ACLS = [
  "public-read",
  "private",
  "public-read-write",
  "authenticated-read",
  "aws-exec-read",
  "bucket-owner-read",
  "bucket-owner-full-control",
];

export const DEPLOY_OPTIONS = {
  bucketName: { ...optionalText(null, "The bucket"), refusesEmptyVariable: true },
  region: text("eu-west-1", "The bucket's region"),
  prefix: {
    ...text("", 'The folder in the bucket, or "/" for its top; nothing outside it is touched'),
    refusesEmptyVariable: true,
  },
  profile: optionalText(null, "The AWS profile to take credentials from"),
  endpoint: optionalText(null, "The URL of an S3-compatible store"),
  forcePathStyle: flag(false, "Put the bucket's name in the path, not in the host name"),
  keep: list([], "Patterns of keys that are never removed"),
  force: flag(false, "Upload everything"),
  cacheControl: optionalText("max-age=3600", "The Cache-Control of files that no rule matches"),
  cacheControlRules: records<{ files: string[]; control: string | null }>(
    [BUILD_RULE, { files: ["**/*.html"], control: "no-cache" }],
    { files, control: { type: ["string", "null"], required: true, help: "Their Cache-Control" } },
    "Cache-Control by pattern; the last match wins",
  ),
  headerRules: records<{ files: string[]; headers: JsonObject }>(
    [],
    { files, headers: { type: "object", required: true, help: "Values by name; null drops a header" } },
    "Other headers by pattern; the last match wins",
  ),
  gzipThreshold,
  acl: { ...optionalText(null, "A canned ACL for each file, for buckets that use ACLs"), choices: ACLS },
  concurrency: number(16, "How many requests run at once", { min: 1, max: 1000 }),
  maxDeletes: number(256, "More removals than this, apart from those of old builds, stop the deploy", { min: 0 }),
  keepBuilds: number(3, "For how many deploys build folders and fingerprinted files outlive their last use", {
    min: 0,
  }),
  history: number(0, "How many earlier deploys are kept for rollback", { min: 0 }),
  website,
  cloudFront,
};

export type DeployOptions = Values<typeof DEPLOY_OPTIONS>;

export const UNDO_OPTIONS = { section: text("deploy", "The deploy command whose bucket and settings are used") };

export type UndoOptions = Values<typeof UNDO_OPTIONS>;
