import { hash } from "node:crypto";
import { posix, relative, sep } from "node:path";
import type { Context, File, Output } from "../../lib/processor.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import type { Bundling } from "./entries.ts";
import { OUTPUT_FOLDER } from "./manifest.ts";
import type { BundleOptions } from "./options.ts";
import { ResolutionTracker } from "./resolution-tracker.ts";

export type BundleContext = Context<BundleOptions, Bundling>;

export const SCRIPT = /\.[cm]?[jt]sx?$/;
export const STYLESHEET = /\.(css|s[ac]ss|less)$/;

/** One run of the bundler: what its plugins share, and what they leave for the job's result. */
export class Build {
  readonly context: BundleContext;
  readonly tracker: ResolutionTracker;
  readonly guard = new PlaceholderGuard();
  /** The modules that went in, by the bundler's id. They are not published on their own. */
  readonly modules = new Map<string, File>();
  /** Files that go with the scripts, by their paths. */
  readonly outputs = new Map<string, Output>();
  /** Sources that were copied or joined. They stay published only if something else names them. */
  readonly copied = new Set<string>();
  /** The path of each entry's stylesheet, by the entry's path. */
  readonly styles = new Map<string, string>();
  /** The bundler is handed each module, and reads none from disk. */
  readonly handsOver: boolean;
  /** A module that the bundler read by itself is not UTF-8. */
  hasMisread = false;

  constructor(context: BundleContext, handsOver: boolean) {
    this.context = context;
    this.handsOver = handsOver;
    this.tracker = new ResolutionTracker(context);
  }

  /** The project path of a module. */
  pathOf(id: string): string {
    const { dir } = this.context;
    return (id.startsWith(dir + sep) ? id.slice(dir.length + 1) : relative(dir, id)).replaceAll(sep, "/");
  }

  /** Copies a file into the bundle's folder. Gives its URL from any script or stylesheet of the bundle. */
  addAsset(file: File): string {
    const { name, ext } = posix.parse(file.path);
    const url = `assets/${name.replace(/[^\w.-]/g, "_")}-${hash("sha1", file.path, "hex").slice(0, 8)}${ext}`;
    this.add({ ...file, path: `${OUTPUT_FOLDER}/${url}` });
    this.copied.add(file.path);
    return url;
  }

  add(output: Output): void {
    this.outputs.set(output.path, output);
  }
}
