// What the walk over the links starts from, and what it cannot see in links alone.
import { posix } from "node:path";
import { MODULE_IN_JOIN, moduleSyntaxIn } from "../kit/es-module.ts";
import { isPage, type Link } from "../kit/links/link.ts";
import type { Site, SiteFile } from "../kit/links/site.ts";

/** The files that `project.entries` names, by their path, their source or their path in the site. */
export function entriesOf(site: Site): SiteFile[] | undefined {
  const { setting, select, error } = site.context;
  const patterns = setting("project.entries") as string[];
  if (patterns.length === 0) return undefined;
  const namesOf = ({ path, origin, standsFor }: SiteFile): string[] =>
    [
      path,
      origin,
      ...standsFor.filter((it) => !/^(included|preload):/.test(it)).map((it) => it.replace(/^(module|styles):/, "")),
    ].flatMap((it) => [it, site.sitePath(it)]);
  const candidates = site.files.filter(({ marks }) => !marks.includes("public"));
  const matching = new Set(select(new Set(candidates.flatMap(namesOf)), patterns));
  const entries = candidates.filter((file) => !file.isUsedUp && namesOf(file).some((name) => matching.has(name)));
  if (matching.size === 0) {
    const fix = "Name the pages by their paths in the project, such as index.html.";
    error(`project.entries matches no file: ${patterns.join(" ")}`, {
      path: "nbob-config.json",
      near: patterns[0],
      fix,
    });
  }
  return entries;
}

const stemOf = (path: string): string => path.replace(/(-inc|-l10n)*\.[^/]*$/, "");

/** Finds the sources that would give a file which is not built yet. */
export class UnbuiltSources {
  readonly #site: Site;
  readonly #waiting: SiteFile[];
  readonly #byStem = new Map<string, string[]>();

  constructor(site: Site) {
    this.#site = site;
    this.#waiting = site.files.filter(({ marks }) => marks.includes("unreached"));
    for (const { path, origin } of this.#waiting) {
      const stem = site.keyOf(stemOf(site.sitePath(path)));
      if (!this.#byStem.get(stem)?.push(origin)) this.#byStem.set(stem, [origin]);
    }
  }

  includedIn({ standsFor }: SiteFile): string[] {
    const parts = new Set(
      standsFor.filter((it) => it.startsWith("included:")).map((it) => it.slice("included:".length)),
    );
    return parts.size > 0 ? this.#waiting.filter(({ path }) => parts.has(path)).map(({ origin }) => origin) : [];
  }

  behind(from: SiteFile, link: Link): string[] {
    const site = this.#site;
    if (this.#waiting.length === 0) return [];
    return site.placesOf(from, link).flatMap(({ path }) => {
      if (!isJoinedScript(site, path)) {
        const stems = [stemOf(path), posix.join(path, "index")];
        return stems.flatMap((stem) => this.#byStem.get(site.keyOf(stem)) ?? []);
      }
      const isPart = (it: string): boolean => isToBeJoined(site, it.replace(/\.(tsx?|jsx|hbs)$/, ".js"));
      return this.#waiting.filter((file) => isPart(file.path)).map(({ origin }) => origin);
    });
  }
}

function isJoinedScript(site: Site, path: string): boolean {
  const output = site.context.setting("make:js:concat.output");
  return typeof output === "string" && site.keyOf(path) === site.keyOf(site.sitePath(output));
}

function isToBeJoined({ context }: Site, path: string): boolean {
  return context.select([path], (context.setting("make:js:concat.files") ?? []) as string[]).length > 0;
}

/** The join leaves ES modules out. That is a fault if nothing loads them, while the joined script is what counts. */
export async function checkJoinedModules(site: Site, live: SiteFile[], loaded: Set<SiteFile>): Promise<void> {
  const { context } = site;
  const strays = live.filter(
    (file) =>
      file.scan?.isModule && !loaded.has(file) && !file.marks.includes("public") && isToBeJoined(site, file.path),
  );
  if (strays.length === 0 || context.setting("make:js:concat.enabled") === false) return;
  const pages = live.filter(({ path }) => isPage(path));
  const loadsJoined = (page: SiteFile): boolean =>
    page.scan!.links.some((link) => site.placesOf(page, link).some(({ path }) => isJoinedScript(site, path)));
  if (pages.length > 0 && !pages.some(loadsJoined)) return;
  for (const { path } of strays) {
    const offset = await moduleSyntaxIn({ path: "script.js", text: context.readSync(path)!.text });
    context.error(MODULE_IN_JOIN.message, { path, offset, fix: MODULE_IN_JOIN.fix });
  }
}
