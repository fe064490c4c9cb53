import { dirname, isAbsolute, join, posix, resolve } from "node:path";
import type { Plugin, PluginContext, ResolveIdExtraOptions, ResolveIdResult } from "rolldown";
import { memoized } from "../../kit/memoized.ts";
import { isInPackage, splitSpecifier } from "../../kit/packages.ts";
import { decodePath, relativePath } from "../../kit/paths.ts";
import { aliasTargets } from "../../kit/tsconfig.ts";
import type { Build, Found } from "../build.ts";
import { mappingOf } from "../import-maps.ts";
import { ASSET, fileOf, SCRIPT, STYLESHEET, SUFFIX } from "../module-ids.ts";
import { hasPlugins } from "../options.ts";
import { rootedPaths } from "../site.ts";

export const EXTENSIONS: string[] = [".tsx", ".ts", ".jsx", ".js", ".json", ".mjs", ".mts", ".vue", ".svelte"];
const IS_RELATIVE = /^\.\.?(\/|$)/;
/** Parcel's ways to write a suffix. */
const SCHEMES: Record<string, string> = { url: "url", "bundle-text": "raw", "data-url": "inline", npm: "" };
/** A query that is only there to get past a cache. */
const VERSION = /^((v|ver|version|t|ts|rev|hash|cb|_)=[^&]*|v?[\d.]*|[\da-f]{6,}|no-inline|import)$/i;

type Answer = ResolveIdResult | Promise<ResolveIdResult>;

/** Finds what the bundler cannot: aliases, suffixes, rooted imports, files that earlier steps made, and what is left for the browser. */
export function resolution(build: Build): Plugin {
  const { options, prepared } = build.context;
  const stems = build.made.map((path) => posix.parse(path).name.replace(/\W/g, "\\$&"));
  const seesAll =
    options.external.length > 0 || stems.includes("index") || prepared.mappings.some(([, name]) => name[0] === "/");
  const special = [/^[^.]|[?#%]/, STYLESHEET, ASSET, ...stems.map((stem) => new RegExp(`/${stem}(\\.\\w+)?$`))];
  // The modules of a folder import much the same, so those with the same tsconfig share their answers.
  const answersAt = memoized(() => new Map<string, Answer>());
  const answersFor = memoized((importer) => {
    const place = `${dirname(importer)} ${isAbsolute(importer) && build.tsconfigOf(build.pathOf(importer))?.path}`;
    return answersAt(place);
  });
  return {
    name: "nbob:resolution",
    resolveId: {
      filter: seesAll ? undefined : { id: special },
      handler(specifier, importer, { kind, custom }) {
        if (custom?.nbob || /^(\0|@oxc-project\/runtime)/.test(specifier)) return null;
        // Left to the bundler, an entry takes its package.json's `type`, as in Vite. nBob 3.0.0 gave it none.
        const isOnDisk = !importer && build.site.hasEntries && !build.made.includes(build.pathOf(specifier));
        if (!importer) return isAbsolute(specifier) && !isOnDisk ? specifier : null;
        const ask = (): Answer => new Request(build, this, fileOf(importer), kind).resolve(specifier, !custom?.isLink);
        const isCommon =
          /^[@~]?[\w/.-]*$/.test(specifier) &&
          !custom &&
          prepared.mappings.length === 0 &&
          !build.packages.takesAll.has(importer);
        if (!isCommon) return ask();
        const [answers, key] = [answersFor(importer), `${kind} ${specifier}`];
        if (!answers.has(key)) {
          const answer = ask();
          answers.set(key, answer);
          if (answer instanceof Promise)
            answer.then(
              (found) => answers.set(key, found),
              () => {},
            );
        }
        return answers.get(key);
      },
    },
  };
}

/** The import by which the module at `from` names the file at `to`. */
export const specifierOf = (from: string, to: string): string =>
  relativePath(from, to)
    .replace(/[%?#]/g, encodeURIComponent)
    .replace(/^(?!\.\.\/)/, "./");

/** The project path that an alias or a tsconfig gives for the start of a pattern. */
export function aliasedPath(specifier: string, importer: string, build: Build): string | undefined {
  const target = aliasOf(specifier, build.context.options.alias);
  if (target !== undefined) return IS_RELATIVE.test(target) ? posix.normalize(target) : undefined;
  const tsconfig = build.tsconfigOf(importer);
  const paths = { ...tsconfig?.paths, "*": [] };
  return tsconfig && aliasTargets(specifier, { ...tsconfig, paths })[0];
}

function aliasOf(specifier: string, aliases: Record<string, string>): string | undefined {
  for (const [name, target] of Object.entries(aliases)) {
    const isPrefix = name.endsWith("/") || name === "~";
    if (name !== specifier && !specifier.startsWith(isPrefix ? name : `${name}/`)) continue;
    const rest = specifier.slice(name.length);
    return rest && target && !target.endsWith("/") && !rest.startsWith("/") ? `${target}/${rest}` : target + rest;
  }
  return undefined;
}

/** One import. */
class Request {
  readonly #build: Build;
  readonly #bundler: PluginContext;
  readonly #importer: string;
  readonly #isFromVirtual: boolean;
  readonly #kind: ResolveIdExtraOptions["kind"];

  constructor(build: Build, bundler: PluginContext, importer: string, kind: ResolveIdExtraOptions["kind"]) {
    this.#build = build;
    this.#bundler = bundler;
    // Another plugin's virtual module imports as if from the project folder.
    this.#isFromVirtual =
      !isAbsolute(importer) || (/^\/(@|virtual:)/.test(importer) && !importer.startsWith(build.context.dir));
    this.#importer = this.#isFromVirtual ? join(build.context.dir, "index.js") : importer;
    this.#kind = kind;
  }

  resolve(specifier: string, isImport: boolean): Answer {
    const build = this.#build;
    const path = IS_RELATIVE.test(specifier) && posix.join(posix.dirname(build.pathOf(this.#importer)), specifier);
    if (build.isExternal(specifier) || (path && build.isExternal(`./${path}`))) {
      if (specifier.startsWith("data:")) return null;
      return { id: path ? build.linkTo(path) : specifier, external: "absolute" };
    }
    if (/[?%]|.#|^[a-z-]+:/.test(specifier)) return this.#withSuffix(specifier);
    return this.#find(specifier, isImport) ?? null;
  }

  async #withSuffix(specifier: string): Promise<Found | null> {
    const build = this.#build;
    // A path on disk, from a plugin, may have any character in it.
    if (isAbsolute(specifier) && build.context.probe(fileOf(specifier)) === "file") return { id: specifier };
    const [, scheme = "", written = "", query = ""] =
      /^(?:(url|bundle-text|data-url|npm):)?(#?[^?#]*)(?:\?([^#]*))?/.exec(specifier)!;
    const name = decodePath(written);
    if (/^[a-z-]+:/.test(name) && aliasOf(name, build.context.options.alias) === undefined) return null;
    const found =
      (await this.#find(name)) ??
      (await this.#natively(name)) ??
      (await this.#atPath(resolve(dirname(this.#importer), scheme ? name : specifier)));
    if (!found || found.external) return found ?? null;

    const isStyleText = scheme === "bundle-text" && STYLESHEET.test(found.id);
    const words = [isStyleText ? "inline" : SCHEMES[scheme], ...query.split("&")].filter(
      (it) => it && !VERSION.test(it),
    );
    const suffix = `?${words.toSorted((a, b) => Number(b!.endsWith("worker")) - Number(a!.endsWith("worker"))).join("&")}`;
    if (words.length === 0 || (found.id.endsWith(query) && query.includes("."))) return found;
    if (!SUFFIX.test(suffix) && SCRIPT.test(found.id) && !hasPlugins(build.context.options)) {
      // A browser would load it too, so it is no error.
      const fix = "The suffixes are ?raw, ?url, ?inline and ?worker.";
      if (!isInPackage(this.#importer))
        build.warn(`The suffix ?${query} means nothing here`, { path: this.#importer, near: specifier, fix });
      return found;
    }
    return { id: found.id + (SUFFIX.test(suffix) ? suffix : `?${query}`) };
  }

  /** Gives nothing if the bundler can go on by itself. */
  #find(name: string, mayCutOff = false): Found | undefined | Promise<Found | undefined> {
    const build = this.#build;
    const { dir, options, prepared, probe } = build.context;
    const importer = build.pathOf(this.#importer);
    const isRelative = IS_RELATIVE.test(name);
    const key = isRelative ? `/${posix.join(posix.dirname(importer), name)}` : name;
    const mapped = mappingOf(key, importer, prepared.mappings);
    if (mapped && !mapped.startsWith("/")) return { id: mapped, external: true };
    if (mapped) return probe(mapped.slice(1)) ? this.#atPath(join(dir, mapped)) : { id: name, external: "absolute" };
    if (isRelative) return this.#inFileSet(resolve(dirname(this.#importer), name));

    const aliased = aliasOf(name, options.alias);
    if (aliased !== undefined && IS_RELATIVE.test(aliased)) return this.#atPath(resolve(dir, aliased));
    const wanted = aliased ?? name;
    if (isAbsolute(wanted) || wanted.startsWith("/")) {
      const paths = rootedPaths(wanted, build.site).map((path) => resolve(dir, path));
      return wanted.startsWith(dir) ? this.#atPath(wanted) : this.#atFirst([...paths, wanted]);
    }
    const tsconfig = aliased === undefined ? build.tsconfigOf(importer) : undefined;
    const paths = tsconfig ? aliasTargets(name, tsconfig) : [];
    if (wanted.startsWith("~/")) paths.push(wanted.slice(2));

    const inPackage = (): Promise<Found | undefined> | undefined => {
      const from = options.dedupe.includes(splitSpecifier(wanted)[0]) ? join(dir, "index.js") : this.#importer;
      const root = build.tracker.package(wanted, from);
      if (root && mayCutOff && build.cutOff) return this.#cutOff(wanted, from, root);
      return wanted === name && from === this.#importer && !this.#isFromVirtual
        ? undefined
        : this.#natively(wanted, from);
    };
    if (paths.length === 0) return inPackage();
    return this.#atFirst(paths.map((path) => resolve(dir, path))).then((found) => found ?? inPackage());
  }

  async #cutOff(specifier: string, from: string, root: string): Promise<Found | undefined> {
    const build = this.#build;
    // A package's manifest may map what its own modules import.
    const key = [this.#kind, specifier, root, isInPackage(from) && dirname(from)].join();
    if (!build.resolved.has(key)) build.resolved.set(key, this.#natively(specifier, from));
    const found = await build.resolved.get(key);
    return found && build.cutOff!(found, this.#importer, this.#kind, this.#bundler);
  }

  async #atFirst(paths: string[]): Promise<Found | undefined> {
    for (const path of paths) {
      const found = await this.#atPath(path);
      if (found) return found;
    }
    return undefined;
  }

  /** Imports of one path are many, and each call to the bundler costs time. */
  #atPath(path: string): Promise<Found | undefined> {
    const { resolved, tracker } = this.#build;
    if (!resolved.has(path)) {
      tracker.candidate(path);
      resolved.set(path, Promise.resolve(this.#inFileSet(path) ?? this.#natively(path)));
    }
    return resolved.get(path)!;
  }

  #inFileSet(path: string): Found | undefined {
    const build = this.#build;
    if (STYLESHEET.test(path) || ASSET.test(path))
      return build.context.probe(path) === "file" ? { id: path } : undefined;
    if (build.made.length === 0) return undefined;
    const endings = ["", ...EXTENSIONS, ...EXTENSIONS.map((it) => `/index${it}`)];
    const id = endings.map((ending) => join(path + ending)).find((it) => build.made.includes(build.pathOf(it)));
    return id === undefined ? undefined : { id };
  }

  async #natively(specifier: string, importer = this.#importer): Promise<Found | undefined> {
    return (
      (await this.#bundler.resolve(specifier, importer, { kind: this.#kind, custom: { nbob: true } })) ?? undefined
    );
  }
}
