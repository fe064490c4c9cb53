import { posix } from "node:path";
import type { Decision, SurveyContext } from "../../lib/processor.ts";
import { kinds, scan } from "../kit/links/find-links.ts";
import { hasOrigin, isBare, isPage, isScript, type Link, type Scan } from "../kit/links/link.ts";
import { type Mentioned, Mentions } from "../kit/links/mentioned.ts";
import { routedPaths } from "../kit/links/routes.ts";
import { type Named, Site, type SiteFile } from "../kit/links/site.ts";
import { isInPackage } from "../kit/packages.ts";
import { PackageFiles } from "./package-files.ts";
import { checkJoinedModules, entriesOf, UnbuiltSources } from "./starting-points.ts";

/** What a browser can do nothing with until a step has compiled it. */
const UNCOMPILED = /\.([cm]?ts|[jt]sx|vue|svelte|s[ac]ss|less|styl|coffee|jss|concat)$/i;
/** Templates and their data, which a vague mention must not publish. */
const MAY_BE_PRIVATE = /\.(json5?|ya?ml|html?|hbs|mustache|ejs|pug|jade|md)$/i;
const RUNS = /^(script|module|import|(service )?worker)$/;

/** Where a file is used: in a page, in a worker that a page starts, or nowhere that a link shows. */
type Realm = "page" | "worker" | "unknown";

export async function followLinks(files: SiteFile[], context: SurveyContext<unknown>): Promise<Decision> {
  const site = new Site(files, context);
  const entries = entriesOf(site);
  const walk = new Walk(site, entries !== undefined);
  const live = files.filter(({ isUsedUp, marks }) => !isUsedUp && !marks.includes("unreached"));
  const starts = entries ? [...entries, ...live.filter(({ marks }) => marks.includes("public"))] : live;

  await walk.from(
    starts.filter(({ path }) => isPage(path)),
    "page",
  );
  await walk.keepModulesWhole();
  const loaded = new Set(walk.visited.keys());
  // A module that nothing names is mostly a test or a tool, which no browser runs.
  const others: SiteFile[] = [];
  for (const file of starts.filter((it) => !loaded.has(it)))
    if (entries || !file.scan?.isModule || (await walk.nativeClosureOf(file))) others.push(file);
  await walk.from(others, "unknown");
  if (files[0]) await walk.mention(files[0], routedPaths(site));
  if (walk.reached.size > 0) return { reached: [...walk.reached] };

  await checkJoinedModules(site, live, loaded);
  if (!entries) for (const file of live) walk.keepOwnNameIfUntagged(file);
  const removed = files.filter(
    (file) => !file.isUsedUp && (entries ? !walk.kept.has(file) : file.marks.includes("unreached")),
  );
  return { copies: [...walk.copies.values()], removed: removed.map(({ path }) => path) };
}

/** Follows links and mentions, and notes what they need. */
class Walk {
  readonly visited = new Map<SiteFile, Realm>();
  /** The files that are needed under their present path. */
  readonly kept = new Set<SiteFile>();
  readonly copies = new Map<string, NonNullable<Decision["copies"]>[number]>();
  /** The sources that have to be built first. */
  readonly reached = new Set<string>();
  readonly #site: Site;
  readonly #hasEntries: boolean;
  readonly #mentions: Mentions;
  readonly #packages: PackageFiles;
  readonly #unbuilt: UnbuiltSources;
  readonly #queue: SiteFile[] = [];
  readonly #tagged = new Set<SiteFile>();
  /** The sources of the bundles that pages load. */
  readonly #bundledEntries = new Set<string>();
  /** Modules that went into a bundle, and that a page or its service worker also asks for by name. */
  readonly #askedFor = new Set<SiteFile>();

  constructor(site: Site, hasEntries: boolean) {
    this.#site = site;
    this.#hasEntries = hasEntries;
    this.#mentions = new Mentions(site);
    this.#packages = new PackageFiles(site.context);
    this.#unbuilt = new UnbuiltSources(site);
    site.findElsewhere = (path, from) => this.#packages.find(path, from);
  }

  async from(files: SiteFile[], realm: Realm): Promise<void> {
    for (const file of files) this.#need({ file, name: file.path }, false, realm);
    for (let file; (file = this.#queue.pop());) {
      const { links = [], mentions = [] } = (await this.#scanOf(file)) ?? {};
      for (const link of links) this.#followLink(file, link);
      for (const source of this.#unbuilt.includedIn(file)) this.reached.add(source);
      for (const mentioned of this.#mentions.of(file, mentions)) this.#followMention(file, mentioned);
      for (const mention of isInPackage(file.path) ? [] : mentions.filter(isInPackage))
        this.#followIntoPackage(file, mention);
    }
  }

  /** Follows names that come from the config, and not from a file. */
  async mention(anyFile: SiteFile, names: string[]): Promise<void> {
    for (const found of this.#mentions.of(anyFile, names)) if (found.by !== "end") this.#need(found, true, "page");
    await this.from([], "page");
  }

  /** A module that is both bundled and asked for by name would run twice, or be missing offline. So its page goes without the bundle, if it can. */
  async keepModulesWhole(): Promise<void> {
    if (this.#askedFor.size === 0) return;
    for (const name of this.#bundledEntries) {
      const entry = this.#site.at(this.#site.sitePath(name))?.file;
      const closure = entry && (await this.nativeClosureOf(entry));
      if (!closure?.some((file) => this.#askedFor.has(file))) continue;
      await this.from([entry!], "page");
      this.copies.set(name, { path: name, from: entry!.path, mark: "unbundled" });
    }
  }

  /** A module and all that it imports, if a browser can run that as it is. */
  async nativeClosureOf(entry: SiteFile): Promise<SiteFile[] | undefined> {
    const closure = new Set([entry]);
    for (const file of closure) {
      const found = isScript(file.path) ? await this.#scanOf(file) : undefined;
      if (!found || found.needsBundler) return undefined;
      for (const link of found.links.filter(({ role }) => role === "import")) {
        const targets = this.#site.targetsOf(file, link);
        const isRemote = isBare(link) && this.#site.mappingsOf(link.url).some(([, { url }]) => hasOrigin(url));
        if (targets.length === 0 && !isRemote) return undefined;
        for (const target of targets) closure.add(target.file);
      }
    }
    return [...closure];
  }

  /** Something may load a script that no tag names, by a name that it computes. */
  keepOwnNameIfUntagged(file: SiteFile): void {
    const name = file.standsFor.find((it) => isScript(it) && !/^\w+:/.test(it));
    if (name === undefined || !isScript(file.path) || this.#tagged.has(file)) return;
    const isIncluded = this.#site.partsOf("included", file.path).length > 0;
    const isMinifiedCopy =
      posix.dirname(name) === posix.dirname(file.path) && file.path.startsWith(name.replace(/\.\w+$/, ""));
    const isFree = this.#site.at(this.#site.sitePath(name))?.file === file;
    if (!isIncluded && isMinifiedCopy && isFree) this.#copy(name, file.path);
  }

  #followLink(from: SiteFile, link: Link): void {
    const { role } = link;
    const realm = this.visited.get(from)!;
    const isUnbuilt = from.marks.includes("unreached");
    // Which scripts a page needs is known once the page and its bundles are built.
    if (role === "module preload" || role === "prefix" || (isUnbuilt && RUNS.test(role))) return;
    const targets = this.#site.targetsOf(from, link);
    if (targets.length === 0) for (const source of this.#unbuilt.behind(from, link)) this.reached.add(source);
    if (link.url.endsWith("/") && isScript(from.path)) {
      for (const found of this.#mentions.of(from, [link.url])) this.#need(found, true, realm);
    }
    for (const target of targets) {
      const { file, name } = target;
      if (file.isUsedUp && RUNS.test(role) && UNCOMPILED.test(file.path)) continue;
      const isTag = role === "script" || role === "module";
      const isBundle = role === "module" && this.#site.partsOf("module", name).includes(file);
      if (isTag) this.#tagged.add(file);
      if (isBundle) this.#bundledEntries.add(name);
      for (const sheet of isBundle ? this.#site.partsOf("styles", name) : [])
        this.#need({ file: sheet, name: sheet.path }, false, realm);
      if (role === "import" && realm === "page" && !this.#mentions.isFromBundler(from)) this.#askedFor.add(file);
      const keepsName = !isBundle && isScript(name) && (!isTag || !this.#mayRewrite(from));
      this.#need(target, keepsName, role.endsWith("worker") && realm === "page" ? "worker" : realm);
    }
  }

  #followMention(from: SiteFile, mentioned: Mentioned): void {
    const { file, name, by, mention } = mentioned;
    if (UNCOMPILED.test(name) || from.marks.includes("unreached")) return;
    const realm = this.visited.get(from)!;
    const isBundle = this.#mentions.isFromBundler(from);
    const isJoined = isBundle || from.path === this.#site.context.setting("make:js:concat.output");
    if (isInPackage(from.path) && isInPackage(name) && (by !== "exact" || /\/|^package\.json$/.test(mention))) return;
    // What is joined or bundled names its own parts, which it holds.
    const isPart = file.isUsedUp && isScript(file.path) && (isBundle || !isScript(name));
    if (isJoined && (by === "id" || isPart)) return;
    // A dictionary lists the templates that its texts come from, and loads none.
    const wantsSource = MAY_BE_PRIVATE.test(name) && (file.isUsedUp || name !== file.path);
    if (wantsSource && !isScript(from.path) && !isPage(from.path)) return;
    const isPublished = !file.isUsedUp && !file.marks.includes("unreached");
    if (!isPublished && !this.#isReasonToPublish(mentioned, isBundle)) return;
    if (by === "exact" && realm !== "unknown" && !isBundle) this.#askedFor.add(file);
    this.#need(mentioned, true, by === "exact" || by === "id" ? realm : "unknown");
  }

  #isReasonToPublish({ file, name, by, mention }: Mentioned, isInBundle: boolean): boolean {
    const ending = /\*(\.\w+)$/.exec(mention)?.[1];
    const isSure = by === "exact" || by === "id" || (by === "start" && ending !== undefined && name.endsWith(ending));
    // A glob import leaves the names of all that it took in the bundle.
    if (this.#hasEntries) return isSure && !(file.isUsedUp && isInBundle);
    return isSure || isScript(name) || (by === "start" && !MAY_BE_PRIVATE.test(name));
  }

  #followIntoPackage(from: SiteFile, mention: string): void {
    if (this.#mentions.isFromBundler(from)) return;
    const folder = mention.replace(/^\*/, "").replace(/[^/]*\*.*/, "");
    for (const base of this.#site.foldersOf(from)) {
      const path = posix.join("/", folder.startsWith("/") ? "" : base, folder).replace(/^\/|\/$/g, "");
      for (const found of this.#packages.below(this.#site.root + path, from)) this.#need(found, true, "unknown");
    }
  }

  #need({ file, name }: Named, keepsName: boolean, realm: Realm): void {
    const isUnbuilt = file.marks.includes("unreached");
    if (isUnbuilt) this.reached.add(file.origin);
    if (keepsName && name !== file.path) {
      // A script is its result under the old name. Anything else, such as a template, is wanted as it was written.
      if (isScript(name)) this.#copy(name, file.path);
      else if (this.#site.context.readSync(name) && name === file.origin) this.#copy(name, name);
    } else if (file.isUsedUp) this.#copy(file.path, this.#packages.sources.get(file.path) ?? file.path);
    else this.kept.add(file);
    if (this.visited.has(file) || (isUnbuilt && (isScript(file.path) || UNCOMPILED.test(file.path)))) return;
    this.visited.set(file, realm);
    this.#queue.push(file);
  }

  #copy(path: string, from: string): void {
    if (!this.copies.has(path)) this.copies.set(path, { path, from });
  }

  #mayRewrite({ path, marks }: SiteFile): boolean {
    const { select, setting } = this.#site.context;
    const pages = setting("make:js:minify.pages") as string[] | undefined;
    return !marks.includes("public") && !(pages && path.endsWith(".html") && select([path], pages).length === 0);
  }

  /** Only the files of the set come with a scan. */
  async #scanOf(file: SiteFile): Promise<Scan | undefined> {
    const { context } = this.#site;
    const kind = file.scan ? undefined : kinds(context)(file.path);
    if (kind) file.scan = await scan(context.readSync(this.#packages.sources.get(file.path) ?? file.path)!, kind);
    return file.scan;
  }
}
