// The options that belong to no processor: the `nbob` and `project` sections, and the keys of every command.
import { flag, group, list, number, type Option, optionalText, table, text, type Values } from "./option.ts";

const multiCore: Option<boolean | number> = {
  type: ["boolean", "number"],
  default: true,
  min: 1,
  help: "Run jobs on all cores, on this many workers, or (false) one at a time",
};

const poll: Option<boolean | number> = {
  type: ["boolean", "number"],
  default: false,
  min: 1,
  help: "Look for changes on a timer (true, or the ms between looks), for Docker and network mounts",
};

export const NBOB_OPTIONS = {
  multiCore,
  host: text("localhost", "The address that servers listen on"),
  openbrowser: flag(false, "Open the browser when the server starts"),
  updateCheck: flag(true, "Say when a newer nBob exists"),
  watch: group(
    {
      delay: number(10, "Milliseconds of quiet before a burst of changes is built", { min: 0 }),
      poll,
      backend: { ...optionalText(null, "Use Watchman in place of the system's own events"), choices: ["watchman"] },
    },
    "How changes are noticed",
  ),
  sharedCache: group(
    {
      bucketName: optionalText(null, "The bucket; without one, nothing is shared"),
      prefix: text("", "The folder in the bucket"),
      region: text("eu-west-1", "The bucket's region"),
      endpoint: optionalText(null, "The URL of an S3-compatible store"),
      forcePathStyle: flag(false, "Put the bucket's name in the path, not in the host name"),
      profile: optionalText(null, "The AWS profile to take credentials from"),
      readOnly: flag(false, "Fetch results, but store none"),
    },
    "Share job results between machines through S3",
  ),
};

export const PROJECT_OPTIONS = {
  name: text("Unnamed", "The project's name"),
  version: text("0", "The project's version"),
  files: list([], "Patterns that pick the sources"),
  buildDir: text("build", "The folder for the cache"),
  distDir: text("dist", "The folder for the result"),
  base: text("/", "The path that the site lives under"),
  root: text(".", "The folder whose paths are the site's paths"),
  publicDir: optionalText(null, "A folder whose files go to the top of the site, byte for byte"),
  entries: list([], "Patterns; if there are any, only what these files reach by links is built and published"),
  redirects: table({}, 'Redirects, as {"/old": "/new"}; a _redirects file adds to them'),
  cleanUrls: flag(false, "Answer /about with about.html"),
  fallback: optionalText(null, "The page for page requests that match nothing, as a single-page app needs"),
};

export const COMMAND_OPTIONS = {
  description: { type: "string", help: "One line for the help" },
  processor: { type: ["string", "null"], help: "A built-in processor, a ./file or an npm package" },
  files: { type: "array", items: { type: "string" }, help: "Patterns that pick the files to work on" },
  dependencies: { type: "array", items: { type: "string" }, help: "Commands that run first" },
  before: { type: ["string", "null"], help: "The command to place this one ahead of" },
  after: { type: ["string", "null"], help: "The command to place this one behind" },
  newCommandsBefore: { type: ["string", "null"], help: "Where new commands directly under this one go" },
  enabled: flag(true, "False turns off this command and all below it"),
} satisfies Record<string, Option>;

export type NbobSettings = Values<typeof NBOB_OPTIONS>;
export type ProjectSettings = Values<typeof PROJECT_OPTIONS>;

export const isCommandName = (key: string): boolean => !["nbob", "project", "envConfigMap", "$schema"].includes(key);
