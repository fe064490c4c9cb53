import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import type { ActionContext, Json, JsonObject } from "../../lib/processor.ts";
import { findPackage, isDeclared } from "../kit/packages.ts";
import { toProjectPath } from "../kit/paths.ts";
import { escapePattern } from "../kit/patterns.ts";
import type { PreviousTool } from "./previous-tool.ts";

/** Sections stand in the config in the order in which they run. */
const ORDER = [
  "project",
  "make:images",
  "make:css",
  "make:js",
  "make:substitute",
  "make:fingerprint",
  "server",
  "envConfigMap",
];

export interface Layout {
  /** Project paths, as are all below. */
  root: string;
  publicDir: string | undefined;
  /** Patterns. */
  entries: string[];
  base: string;
  distDir: string;
  /** Whether one page may answer every address. */
  isSinglePage: boolean;
}

/** The config for a project that was made for another tool, as it is being put together. */
export class Adoption {
  readonly tool: PreviousTool;
  readonly context: ActionContext<unknown>;
  /** Files to write beside the config. */
  readonly files = new Map<string, string>();
  readonly #sections = new Map<string, JsonObject>();

  constructor(tool: PreviousTool, context: ActionContext<unknown>) {
    this.tool = tool;
    this.context = context;
    // Neither tool changes pixels or fills in __KEY__, and both name files after their content.
    this.set("make:images:png", "enabled", false);
    this.set("make:substitute", "enabled", false);
    this.set("make:fingerprint", "files", ["**/*"]);
    this.set("make:fingerprint", "folder", "assets");
    const uses = (name: string): boolean =>
      isDeclared(name, context) || findPackage(name, context)?.root === `node_modules/${name}`;
    if (["sass", "sass-embedded", "@parcel/transformer-sass"].some(uses)) this.set("make:css:sass", "rebaseUrls", true);
    if (["less", "@parcel/transformer-less"].some(uses)) this.set("make:css:less", "rebaseUrls", true);
  }

  /** Leaves out what is missing or empty. */
  set(section: string, key: string, value: unknown): void {
    if (value === undefined || (typeof value === "object" && Object.keys(value ?? {}).length === 0)) return;
    this.#sections.set(section, { ...this.#sections.get(section), [key]: value as Json });
  }

  addEnvironment(name: string): void {
    this.#sections.set("envConfigMap", { ...this.#sections.get("envConfigMap"), [name]: {} });
  }

  setLayout({ root, publicDir, entries, base, distDir, isSinglePage }: Layout): void {
    this.set("project", "root", root === "." ? undefined : root);
    if (!publicDir?.startsWith("../")) this.set("project", "publicDir", publicDir);
    else
      this.warn(
        `The public folder ${publicDir} is not carried over: it lies outside the project`,
        "publicDir",
        "Link to it from the project, and name that link as project.publicDir.",
      );
    this.set("project", "entries", entries);
    this.set("project", "base", this.#baseFor(base));
    this.set("project", "distDir", distDir === "dist" ? undefined : distDir);
    const isBuildTaken =
      this.context.probe("build") !== undefined && this.context.probe("build/cache/journal") === undefined;
    if (distDir.split("/")[0] === "build" || isBuildTaken) this.set("project", "buildDir", ".nbob");
    const scripts = entries.filter((entry) => /\.[cm]?[jt]sx?$/.test(entry));
    this.set("make:js:bundle", "entries", scripts);
    // One page, at the top of the site, is taken for an app that does its own routing.
    if (isSinglePage && entries.join() === escapePattern(posix.join(root, "index.html")))
      this.set("project", "fallback", "index.html");
  }

  /** Names what could not be carried over, at the first place where the old config has the text `near`. */
  warn(message: string, near: string, fix?: string): void {
    const path = this.tool.configFile;
    const isThere = path !== undefined && near !== "" && this.context.readSync(path)?.text.includes(near);
    this.context.warn(message, { path, ...(isThere && { near }), fix });
  }

  /** A path as the config spells a file or folder among package names: `./src`. */
  relative(path: string): string {
    const local = toProjectPath(path, this.context);
    return /^\.\.?(\/|$)/.test(local) ? local : `./${local}`;
  }

  /** The paths of the project's own scripts and components. */
  scripts(folder = "."): string[] {
    const distDir = this.#sections.get("project")?.distDir ?? "dist";
    return readdirSync(join(this.context.dir, folder), { withFileTypes: true }).flatMap((entry) => {
      const path = posix.join(folder, entry.name);
      if (/^(\.|node_modules$)/.test(entry.name) || path === distDir) return [];
      return entry.isDirectory() ? this.scripts(path) : /\.([cm]?[jt]sx?|vue|svelte)$/.test(path) ? [path] : [];
    });
  }

  get sections(): Record<string, JsonObject> {
    const rank = (name: string): number => ORDER.findIndex((start) => name.startsWith(start));
    return Object.fromEntries([...this.#sections].toSorted(([a], [b]) => rank(a) - rank(b)));
  }

  #baseFor(base: string): string | undefined {
    if (/^\.?$|^\.\//.test(base)) return "./";
    const origin = /^(https?:)?\/\/[^/]*/.exec(base)?.[0] ?? "";
    const path = posix.join("/", base.slice(origin.length), "/");
    if (origin) this.warn(`Only the path of the base is carried over: files are not loaded from ${origin}`, origin);
    return path === "/" ? undefined : path;
  }
}
