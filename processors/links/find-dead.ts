import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { type Decision, nearest, type RouteTable } from "../../lib/processor.ts";
import { hasOrigin, isBare, isPage, isScript, keyOf, type Link } from "../kit/links/link.ts";
import { Mentions } from "../kit/links/mentioned.ts";
import { routesOf } from "../kit/links/routes.ts";
import { type Place, Site, type SiteFile } from "../kit/links/site.ts";
import { isInPackage } from "../kit/packages.ts";
import type { LinksContext } from "./options.ts";
import type { Fault, Report } from "./report-dead.ts";

/** Each suggestion takes a look at every path, so only so many are made. */
const MAX_SUGGESTIONS = 200;
const MAX_FOR_ONE_FILE = 100;
const PARTIAL = /\.(html?|hbs|mustache|ejs|pug|jade|md|jss)$/i;

export function findDeadLinks(all: SiteFile[], context: LinksContext): Decision<Report> {
  const files = all.filter(({ isUsedUp, marks }) => !isUsedUp && !marks.includes("unreached"));
  const site = new Site(files, context);
  const check = new Check(site, context);
  for (const { message, path, line, column, fix } of check.routes.problems) {
    const place =
      path === undefined ? { path: "nbob-config.json" } : { path: site.at(path)?.file.path ?? path, line, column };
    context[context.options.strict ? "error" : "warn"](message, { ...place, fix });
  }

  const included = files.flatMap((file) => (site.partsOf("included", file.path).length > 0 ? file : []));
  const partials = [...all.filter(({ isUsedUp }) => isUsedUp), ...included]
    .map(({ origin }) => origin)
    .filter((it) => PARTIAL.test(it));
  const reports = files.flatMap((file): [string, Report][] => {
    const dead = isInPackage(file.path) ? [] : check.deadLinksOf(file);
    const faults = dead
      .slice(0, MAX_FOR_ONE_FILE)
      .map((link) => ({ key: keyOf(link), url: link.url, ...check.explain(file, link) }));
    faults.push(...check.mentionsWithoutBase(file), ...check.requestsForUnpublished(file));
    const report = {
      origin: file.origin,
      faults,
      more: Math.max(0, dead.length - MAX_FOR_ONE_FILE),
      partials: isPage(file.path) ? partials : [],
    };
    return faults.length > 0 ? [[file.path, report]] : [];
  });
  return { passes: [reports] };
}

class Check {
  readonly routes: RouteTable;
  readonly #site: Site;
  readonly #context: LinksContext;
  #mentions: Mentions | undefined;
  #linked: Set<SiteFile> | undefined;
  #suggestionsLeft = MAX_SUGGESTIONS;

  constructor(site: Site, context: LinksContext) {
    this.#site = site;
    this.#context = context;
    this.routes = routesOf(site);
  }

  deadLinksOf(file: SiteFile): Link[] {
    const dead = (file.scan?.links ?? []).filter((link) => this.#isDead(file, link));
    // A module that needs packages and that nothing names is a test or a tool, which no browser runs.
    return dead.length > 0 && file.scan!.isModule && file.scan!.links.some(isBare) && !this.#isLinked(file) ? [] : dead;
  }

  /** A string is never rewritten, so one that starts with a slash misses the file when the site has a base. */
  mentionsWithoutBase(file: SiteFile): Fault[] {
    const site = this.#site;
    if (site.base === "/" || isInPackage(file.path)) return [];
    const lacksBase = (url: string): boolean =>
      url.startsWith("/") && !site.hasBase(url) && !this.#isIgnored([url.slice(1)]);
    const rooted = (file.scan?.mentions ?? []).filter(lacksBase);
    const missing = rooted.filter((mention) =>
      this.#named(file, mention).some(({ by }) => by === "exact" || (by === "start" && mention.includes("*"))),
    );
    return missing.slice(0, MAX_FOR_ONE_FILE).map((mention) => {
      const url = mention.replace(/\*.*/, "");
      const fix = `nBob changes no string of a script. Write ${site.base}${url.slice(1)}, or a relative URL.`;
      return { key: "", url, message: `${url} lies outside project.base`, fix };
    });
  }

  /** What a script fetches may well be a back end's to answer. It is a fault only if the project has that file. */
  requestsForUnpublished(file: SiteFile): Fault[] {
    const site = this.#site;
    const links = isInPackage(file.path)
      ? []
      : (file.scan?.requests ?? []).map((url): Link => ({ url, role: "resource", form: "page" }));
    const isOnDisk = ({ path }: Place): boolean =>
      !path.startsWith("../") && this.#context.probe(site.root + path) === "file";
    const missing = links.filter(
      (link) => site.placesOf(file, link).slice(0, 1).some(isOnDisk) && this.#isDead(file, link),
    );
    return missing.slice(0, MAX_FOR_ONE_FILE).map((link) => ({ key: "", url: link.url, ...this.explain(file, link) }));
  }

  explain(file: SiteFile, link: Link): Pick<Fault, "message" | "fix"> {
    const site = this.#site;
    const message = `Dead link to ${link.url}`;
    if (isBare(link)) {
      const fix =
        'Name it in an import map, or load this module with <script type="module" src="…">, so that it is bundled.';
      if (site.mappingsOf(link.url).length === 0) return { message: `A browser cannot import "${link.url}"`, fix };
      return { message, fix: "The import map leads to a file that does not exist." };
    }
    if (site.targetsOf(file, link).length > 0)
      return {
        message,
        fix: "The files of project.publicDir are not changed, so write the URL as it is in the built site.",
      };

    const { path } = site.placesOf(file, link)[0]!;
    const source = posix.join(site.root, path);
    const similar = this.#suggestionsLeft-- > 0 ? this.#nearestTo(path) : undefined;
    if (similar?.toLowerCase() === path.toLowerCase())
      return { message, fix: `Did you mean ${similar}? Letter case matters on most hosts.` };
    if (source.startsWith("../"))
      return { message: `${message}, which lies outside the project`, fix: "Copy that file into the project." };
    if (this.#context.probe(source) === "file") {
      const isExcluded =
        /(^|\/)\./.test(source) ||
        this.#context.select([source], this.#context.setting("project.files") as string[]).length === 0;
      if (isExcluded)
        return {
          message: `${message}, which project.files excludes`,
          fix: `To publish it, add "${source}" and "!!${source}" to project.files.`,
        };
      return {
        message: `${message}, which is not published`,
        fix: "A step has used it up or withheld it. Link what it is built into.",
      };
    }
    if (isInPackage(source)) return { message, fix: "Is the package installed? Run npm install." };
    return {
      message,
      fix: similar
        ? `Did you mean ${similar}?`
        : "If something else answers this URL, add its path to make:links.ignore.",
    };
  }

  #isDead(file: SiteFile, link: Link): boolean {
    const site = this.#site;
    if (link.role === "prefix") return false;
    const targets = site.targetsOf(file, link);
    if (targets.length > 0) {
      const lacksBase = link.url.startsWith("/") && site.base !== "/" && !site.hasBase(link.url);
      return (
        file.marks.includes("public") &&
        (lacksBase || targets.every(({ name, file: { path } }) => site.keyOf(name) !== site.keyOf(path)))
      );
    }
    const external = (this.#context.setting("make:js:bundle.external") ?? []) as string[];
    if (this.#context.select([link.url, link.url.replace(/^\.?\//, "")], external).length > 0) return false;
    if (isBare(link)) {
      const mayRun = (file.scan!.isModule || link.role === "module") && !isBuiltin(link.url);
      return mayRun && !site.mappingsOf(link.url).some(([, { url }]) => hasOrigin(url));
    }

    const paths = site.placesOf(file, link).map(({ path }) => path);
    if (paths.length === 0 || this.#isIgnored(paths)) return false;
    const isAnswered = (path: string): boolean =>
      (this.routes.resolve(path, link.role === "page")?.status ?? 404) < 400 ||
      (path.endsWith(".map") && site.at(path.slice(0, -".map".length)) !== undefined) ||
      (link.role === "module preload" && this.#context.readSync(site.root + path) !== undefined);
    if (paths.some(isAnswered)) return false;
    // A script builds other URLs from a folder's. And which page runs a script, or shows a fragment, is not always known.
    if (isScript(file.path) && /(^|\/)\.{0,2}$/.test(link.url)) return false;
    const mayBeElsewhere = link.form === "page" || (file.scan!.isFragment === true && !link.url.startsWith("/"));
    return !mayBeElsewhere || this.#named(file, link.url).length === 0;
  }

  #isIgnored(paths: string[]): boolean {
    const patterns = this.#context.options.ignore.map((pattern) => pattern.replace(/^(!*)\//, "$1"));
    return (
      patterns.length > 0 &&
      this.#context.select(
        paths.flatMap((it) => [it, it.replace(/\/$/, ""), `${it}/_`.replace("//", "/")]),
        patterns,
      ).length > 0
    );
  }

  #named(file: SiteFile, mention: string): ReturnType<Mentions["of"]> {
    return (this.#mentions ??= new Mentions(this.#site)).of(file, [mention]);
  }

  #isLinked(script: SiteFile): boolean {
    const site = this.#site;
    const targetsOf = (file: SiteFile): SiteFile[] =>
      (file.scan?.links ?? []).flatMap((link) => site.targetsOf(file, link)).map((target) => target.file);
    if (!this.#linked) {
      this.#linked = new Set(site.files.filter(({ scan }) => !scan?.isModule));
      for (const file of this.#linked) for (const target of targetsOf(file)) this.#linked.add(target);
    }
    return this.#linked.has(script);
  }

  /** A path that differs in case, or else one that is spelled alike, or else a namesake in another folder. */
  #nearestTo(path: string): string | undefined {
    const paths = [...this.#site.names.keys()];
    const [lower, name] = [path.toLowerCase(), posix.basename(path).toLowerCase()];
    const neighbours = paths.filter((it) => posix.dirname(it) === posix.dirname(path));
    const alike = nearest(
      posix.basename(path),
      neighbours.map((it) => posix.basename(it)),
    );
    const namesakes = paths.filter((it) => posix.basename(it).toLowerCase() === name);
    return (
      paths.find((it) => it.toLowerCase() === lower) ??
      nearest(path, namesakes) ??
      (alike === undefined ? namesakes[0] : posix.join(posix.dirname(path), alike))
    );
  }
}
