import { isAbsolute, relative, sep } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Context, Delegating, Details, Edit, File, SourceMap } from "../../lib/processor.ts";
import type { PartialResolvedId, PluginContext } from "rolldown";
import type { Mapped } from "../kit/edit.ts";
import { memoized } from "../kit/memoized.ts";
import { isInPackage } from "../kit/packages.ts";
import { isExternalUrl } from "../kit/paths.ts";
import { PlaceholderGuard } from "../kit/placeholders.ts";
import { type Tsconfig, tsconfigOf } from "../kit/tsconfig.ts";
import type { Bundling } from "./entries.ts";
import { mappingOf } from "./import-maps.ts";
import type { BundleOptions } from "./options.ts";
import { Placement } from "./placement.ts";
import { ResolutionTracker } from "./resolution-tracker.ts";

export type BundleContext = Context<BundleOptions, Bundling> & Delegating;

export type Found = Pick<PartialResolvedId, "id" | "external" | "moduleSideEffects">;

/** How to run the bundler. Each of these costs time or size, so a run goes without until it finds that it has to. */
export interface Approach {
  /** The bundler is handed each module, and reads none from disk. */
  handsOver?: boolean;
  /** The entries that pages load with a query only import their code, so that chunks can import it too. */
  hidesEntries?: boolean;
  /** Each module is wrapped in a function. Wrapping only some, as the bundler can, runs CommonJS out of order. */
  keepsOrder?: boolean;
  /** Classes and functions keep their names. */
  keepsNames?: boolean;
  /** As `keepsOrder`, and a top-level `await` holds back only those that import it. */
  schedules?: boolean;
  /** Packages are linked with the app. */
  isWhole?: boolean;
  /** Entries that other packages import too, and so are cut off with them. */
  shared?: string[];
  /** Entries of packages whose namespace the app hands on as a whole. */
  namespaces?: string[];
  /** Entries from which the app takes a namespace, as `z` from zod. Only a link with the app can shake that. */
  kept?: string[];
}

/** One run of the bundler: what its plugins share, and what they leave for the job's result. */
export class Build extends Placement {
  readonly context: BundleContext;
  readonly approach: Approach;
  /** What the run has found that it needs. If its approach lacks any of it, its result is not used. */
  readonly needs: Approach = {};
  entries: Bundling["entries"];
  /** What it links. The other two are for the build that started them; `alone` is one classic script. */
  role: "app" | "packages" | "alone" = "app";
  /** About the entries of packages that are cut off. */
  readonly packages = {
    first: [] as string[],
    commonJs: new Set<string>(),
    /** The exports of each that are namespaces. */
    namespaces: new Map<string, string[]>(),
    /** Some are neither, and so run earlier than their import. */
    hasLate: false,
    /** The modules that pick from a namespace, and whether they have an `export *`. */
    takesAll: new Map<string, boolean>(),
  };
  /** Gives what takes the place of a package's entry, while packages are linked apart. */
  cutOff: ((found: Found, importer: string, kind: string, bundler: PluginContext) => Promise<Found>) | undefined;
  /** Plugins may add to these three as they are made. */
  readonly conditions: string[];
  readonly mainFields: string[] = ["browser", "module", "jsnext:main", "main"];
  readonly define: Record<string, string> = {};
  /** The modules that earlier steps made, which the bundler cannot find on disk. */
  readonly made: string[];
  /** What each path without an extension has led to. */
  readonly resolved = new Map<string, Promise<Found | undefined>>();
  readonly tracker: ResolutionTracker;
  readonly guard = new PlaceholderGuard();
  /** The modules that went in, by the bundler's id. They are not published on their own. */
  readonly modules = new Map<string, File>();
  /** The path of each entry's stylesheet, by the entry's path. */
  readonly styles = new Map<string, string>();
  /** What is changed in the chunks once they are made, by file name. */
  readonly edits = new Map<string, Edit[]>();
  /** The file names of the chunks that no other imports after those edits. */
  readonly dropped = new Set<string>();
  /** The modules whose lines a compiler or a plugin has moved, with the map back if there is one. */
  readonly compiled = new Map<string, SourceMap | undefined>();
  /** The ids of the modules that run as workers, by the bundler's reference to their chunks. */
  readonly workers = new Map<string, string>();
  /** The ids of the modules with a top-level `await`. */
  readonly awaiting = new Set<string>();
  /** Scripts that only start a chunk, by their paths. */
  readonly starters = new Map<string, string>();
  /** Subjobs that the run does not wait for if its result is of no use. They never reject. */
  readonly compiling: Promise<unknown>[] = [];
  /** Held back, since they come in any order, and the run may be repeated. */
  readonly problems: [level: "warn" | "error", message: string, details: Details][] = [];
  /** Bundles a module and its imports as one classic script that will lie in `folder`. */
  bundleAlone!: (id: string, folder: string) => Promise<Mapped | undefined>;
  readonly #sideWork: Promise<unknown>[] = [];

  constructor(context: BundleContext, approach: Approach) {
    super(context);
    this.context = context;
    this.approach = approach;
    this.entries = context.prepared.entries;
    this.conditions = ["browser", "module", "production", ...context.options.conditions];
    this.made = context.list(["**/*.{js,mjs,cjs,jsx,ts,mts,tsx,json}"], { madeBy: "*" });
    this.tracker = new ResolutionTracker(context);
  }

  /** Does work that the chunks do not depend on while the bundler makes them. It starts in the order given. */
  meanwhile(work: () => unknown): void {
    const done = setImmediate().then(work);
    // `sideWork` throws it.
    done.catch(() => {});
    this.#sideWork.push(done);
  }

  /** After this, `modules` also holds those that the bundler read by itself, and `needs` is complete. */
  async sideWork(): Promise<void> {
    await Promise.all(this.#sideWork);
  }

  /** The project path of a module. */
  pathOf: (id: string) => string = memoized((id) => {
    const { dir } = this.context;
    return (id.startsWith(dir + sep) ? id.slice(dir.length + 1) : relative(dir, id)).replaceAll(sep, "/");
  });

  tsconfigOf: (path: string) => Tsconfig | undefined = memoized((path) =>
    isInPackage(path) ? undefined : tsconfigOf(path, this.context),
  );

  /** A module's id without the project's place on this machine. */
  keyOf = (id: string): string => (isAbsolute(id) ? this.pathOf(id) : id.replaceAll(this.context.dir, ""));

  edit(fileName: string, ...edits: Edit[]): void {
    const all = [...(this.edits.get(fileName) ?? []), ...edits];
    this.edits.set(
      fileName,
      all.toSorted((a, b) => a.start - b.start || a.end - b.end),
    );
  }

  warn(message: string, details: Details): void {
    this.problems.push(["warn", message, details]);
  }

  error(message: string, details: Details): void {
    this.problems.push(["error", message, details]);
  }

  /** Whether an import is left for the browser. */
  isExternal(specifier: string): boolean {
    const { options, prepared, select } = this.context;
    if (/^(https?:|\/\/|data:|blob:)/i.test(specifier) && isExternalUrl(specifier)) return true;
    if (options.external.length > 0 && select([specifier.replace(/^\.?\//, "")], options.external).length > 0)
      return true;
    return mappingOf(specifier, "", prepared.mappings) === null;
  }
}
