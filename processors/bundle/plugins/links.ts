// A bundle lies elsewhere than its modules did, so each use of `import.meta.url` has to be pointed back.
import { posix, resolve } from "node:path";
import type { Plugin, PluginContext } from "rolldown";
import { moduleSyntaxIn } from "../../kit/es-module.ts";
import { isInPackage } from "../../kit/packages.ts";
import { decodePath, isExternalUrl, splitUrl } from "../../kit/paths.ts";
import type { Node } from "../../kit/syntax-tree.ts";
import type { Build } from "../build.ts";
import { findByParts } from "../find-files.ts";
import { fileOf, SCRIPT } from "../module-ids.ts";
import { type Module, partsOf, quoted, rewriter, valueOf } from "../rewriter.ts";
import { rootedPaths } from "../site.ts";
import { classicScript, moduleChunk } from "../workers.ts";
import { aliasedPath } from "./resolution.ts";

/** How the code runs the script that a URL leads to, if that shows. */
type Use = "module" | "classic" | "service" | undefined;

/** What a worker resolves against its own URL. */
const ASKS_FROM_OWN_PLACE =
  /\b(fetch|Request|Worker|EventSource)\s*\(\s*(?!new URL|["'`](\/|\w+:))|\bXMLHttpRequest\b|\blocation\.(href|pathname)/;

export const links = (build: Build): Plugin => ({
  ...rewriter("links", /import\.meta\s*\.(url|resolve)/, build, (module, bundler) =>
    new Links(module, build, bundler).rewrite(),
  ),
  resolveFileUrl({ fileName, relativePath, referenceId }) {
    const id = build.workers.get(referenceId);
    if (id === undefined) return null;
    if (build.site.hasEntries || !asksFromOwnPlace(id, build, this)) return quoted(`./${relativePath}`);
    // Its real name is known only at the end.
    const path = build.pathOf(id).replace(SCRIPT, ".worker.min.js");
    build.starters.set(path, fileName);
    return quoted(build.linkTo(path));
  },
});

function asksFromOwnPlace(worker: string, build: Build, bundler: PluginContext): boolean {
  const ids = new Set([worker].filter((id) => !build.pathOf(id).startsWith("../")));
  for (const id of ids) {
    if (isInPackage(build.pathOf(id))) continue;
    const { code, importedIds = [] } = bundler.getModuleInfo(id) ?? {};
    if (ASKS_FROM_OWN_PLACE.test(code ?? "")) return true;
    for (const imported of importedIds) ids.add(imported);
  }
  return false;
}

/** The links of one module. */
class Links {
  readonly #module: Module;
  readonly #build: Build;
  readonly #bundler: PluginContext;
  readonly #folder: string;
  /** The module is in a package, or outside the project, so it has no place in the site. */
  readonly #isForeign: boolean;

  constructor(module: Module, build: Build, bundler: PluginContext) {
    this.#module = module;
    this.#build = build;
    this.#bundler = bundler;
    this.#folder = posix.dirname(module.path);
    this.#isForeign = isInPackage(module.path) || module.path.startsWith("../");
  }

  async rewrite(): Promise<void> {
    const module = this.#module;
    for (const [member, ...around] of module.metaUses("url")) {
      const [parent] = around;
      const isUrl = parent?.type === "NewExpression" && nameOf(parent.callee) === "URL";
      const use = useOf(isUrl ? around : [member!, ...around]);
      if (isUrl && parent.arguments[1] === member && (await this.#link(parent.arguments[0], use))) continue;
      if (use && !(isUrl && parent.arguments[1] === member)) {
        const link = await this.#scriptLink(module.path, use === "service" ? use : "module");
        module.replace(member!, `new URL(${link}, import.meta.url).href`);
      } else if (!this.#isForeign && !/^(search|hash|origin)/.test((isUrl && around[1]?.property?.name) || ""))
        module.replace(member!, this.#build.sourceUrl(module.path));
    }
    for (const [member, ...around] of module.metaUses("resolve")) {
      const call = around[0]!;
      if (call.callee !== member || !call.arguments[0]) continue;
      const [head] = partsOf(call.arguments[0]);
      if (head && this.#build.isExternal(head)) continue;
      if (await this.#link(call.arguments[0], useOf(around), !/^\.{0,2}\//.test(head!))) {
        module.replace(member!, "new URL");
        module.replace({ start: call.arguments[0].end, end: call.end }, ", import.meta.url).href");
      } else if (!this.#isForeign) {
        const base = this.#build.sourceUrl(module.path);
        module.replace(
          member!,
          `Array.of((name) => /^\\.\\.?\\//.test(name) ? new URL(name, ${base}).href : import.meta.resolve(name))[0]`,
        );
      }
    }
  }

  /** Makes the expression lead to the same from the bundle. False if that cannot be told from it. */
  async #link(node: Node, use: Use, isSpecifier = false): Promise<boolean> {
    const [module, build] = [this.#module, this.#build];
    const parts = partsOf(node);
    if (isExternalUrl(parts[0]!)) return true;
    if (parts.length > 1) return this.#computedLink(node, parts, use);

    const [url, suffix] = splitUrl(parts[0]!);
    const name = decodePath(url);
    const path = await this.#find(name, isSpecifier);
    if (path === undefined && (name.startsWith("/") || this.#isForeign || isSpecifier)) return name.startsWith("/");
    // A folder, or a dead link, which make:links reports.
    const link =
      path === undefined
        ? quoted(build.linkTo(posix.join(this.#folder, name.replace(/(^|\/)\.\.?$/, "$&/"))))
        : await this.#fileLink(path, use);
    const isLiteral = link.startsWith('"');
    module.replace(node, isLiteral ? quoted(JSON.parse(link) + suffix) : suffix ? `${link} + ${quoted(suffix)}` : link);
    return true;
  }

  async #find(name: string, isSpecifier: boolean): Promise<string | undefined> {
    const [module, build] = [this.#module, this.#build];
    if (name === "") return module.path;
    const near = isSpecifier
      ? []
      : name.startsWith("/")
        ? rootedPaths(name, build.site)
        : [posix.join(this.#folder, name)];
    const path = near
      .flatMap((it) => [it, it.replace(/\.js$/, ".ts")])
      .find((it) => build.context.probe(it) === "file");
    if (path || /^[./]|\/$/.test(name) || near.some((it) => build.context.probe(it))) return path;
    const resolved = await this.#bundler.resolve(name, module.id, { custom: { isLink: true } });
    return resolved && !resolved.external && !resolved.id.startsWith("\0") ? build.pathOf(resolved.id) : undefined;
  }

  async #computedLink(node: Node, [head, ...rest]: string[], use: Use): Promise<boolean> {
    const [module, build] = [this.#module, this.#build];
    if (head === "" || head!.startsWith("/")) return head !== "";
    const query = [head!, ...rest].findIndex((part) => /[?#]/.test(part));
    const parts = [head!, ...rest].slice(0, query < 0 ? undefined : query + 1).map((it) => decodePath(splitUrl(it)[0]));
    const written = parts[0]!.replace(/[^/]*$/, "");
    const aliased = written.startsWith(".") ? undefined : aliasedPath(written, module.path, build);
    const folder = aliased ?? posix.join(this.#folder, written);

    if (!aliased && !this.#isForeign && !build.site.hasEntries && !SCRIPT.test(parts.at(-1)!)) {
      // The files stay where they are, so the name may be anything.
      let first = node;
      while (first.type === "BinaryExpression") first = first.left;
      const from = build.linkTo(`${this.#folder}/`);
      if (!first.type.endsWith("Literal")) return false;
      module.replace(
        { start: first.start + 1, end: first.start + (module.code.startsWith("./", first.start + 1) ? 3 : 1) },
        from,
      );
      return true;
    }
    const cases: string[] = [];
    for (const path of findByParts(folder, [parts[0]!.slice(written.length), ...parts.slice(1)], build)) {
      if (!this.#mayPublish(path) || (SCRIPT.test(path) && !SCRIPT.test(parts.at(-1)!))) continue;
      const key = written + posix.relative(resolve("/", folder), resolve("/", path));
      cases.push(`case ${quoted(key)}: return new URL(${await this.#fileLink(path, use)}, import.meta.url) + suffix;`);
    }
    const otherwise = this.#isForeign ? "name" : `new URL(name, ${build.sourceUrl(module.path)})`;
    const split = "const [, path, suffix] = /^([^?#]*)([^]*)/.exec(name)";
    const decoded = "path.replace(/(%[0-9a-f]{2})+/gi, decodeURIComponent)";
    module.insert(
      node.start,
      `((name) => { ${split}; switch (${decoded}) { ${cases.join(" ")} } return ${otherwise}; })(`,
    );
    module.insert(node.end, ")");
    return true;
  }

  /** A package that is linked in from outside the project may bring its own files. */
  #mayPublish(path: string): boolean {
    const isNeighbour = this.#module.path.startsWith("../") && path.startsWith("../") && !/\/\.[^./]/.test(path);
    return isNeighbour || this.#build.mayPublish(path);
  }

  async #fileLink(path: string, use: Use): Promise<string> {
    const build = this.#build;
    if (!this.#mayPublish(path) || build.isPublic(path)) return quoted(build.linkTo(path));
    return SCRIPT.test(path) ? this.#scriptLink(path, use) : quoted(build.urlOf(path));
  }

  async #scriptLink(path: string, use: Use): Promise<string> {
    const build = this.#build;
    const id = fileOf(resolve(build.context.dir, path));
    const file = build.context.readSync(id)!;
    const isModule = (await moduleSyntaxIn(file)) !== undefined;
    if (!isModule && use !== "module" && /\.[cm]?js$/.test(path)) return quoted(build.urlOf(path));
    if (use === "service" || use === "classic" || build.role === "alone")
      return quoted(await classicScript(id, build, use === "service" || (!isModule && build.isSource(path))));
    return moduleChunk(id, build, this.#bundler);
  }
}

const nameOf = (callee: Node): string | undefined => callee.name ?? callee.property?.name;

/** `nodes` start with the URL, and go outward. */
function useOf(nodes: Node[]): Use {
  // Past `.href` and `.toString()`.
  const at = nodes.findIndex((node, index) => index > 0 && ![node.object, node.callee].includes(nodes[index - 1]));
  const call = nodes[at];
  if (!call?.callee || call.arguments[0] !== nodes[at - 1]) return undefined;
  const name = nameOf(call.callee);
  if (name === "register") return /serviceWorker/i.test(nameOf(call.callee.object ?? {}) ?? "") ? "service" : undefined;
  if (name === "addModule") return "module";
  if (name === "importScripts") return "classic";
  if (name !== "Worker" && name !== "SharedWorker") return undefined;
  const options = call.arguments[1] ? valueOf(call.arguments[1]) : {};
  if (options === undefined || Object.hasOwn(Object(options), "undefined")) return undefined;
  const { type } = { type: "classic", ...Object(options) } as { type: Use };
  return type;
}
