import { createRequire } from "node:module";
import { dirname } from "node:path";
import type Browserslist from "browserslist";
import type { Context, JsonObject } from "../../lib/processor.ts";

type Reader = Context<unknown, unknown>;

/** Queries whose answer changes with the date. */
const DATED = /last\s+[\d.]+\s+years?|(widely|newly)\s+available|maintained\s+node/i;
/** Queries that draw on packages of data besides caniuse-lite. */
const OTHER_DATA = /baseline|electron|\bnode\b/i;

/**
 * The browsers to build for, such as "safari 12", or null if the project has no browserslist.
 * A processor that asks lists browserslist and caniuse-lite among its `engines`.
 */
export async function browsersOf(context: Reader): Promise<string[] | null> {
  const found = findList(context);
  if (!found) return null;
  // Its notice about old data would go straight to the console.
  process.env.BROWSERSLIST_IGNORE_OLD_DATA ??= "1";
  const { default: browserslist } = await import("browserslist");
  try {
    const { path, list } = found;
    const parsed = path?.endsWith("package.json")
      ? list
      : browserslist.parseConfig(String(list).replace(/\r\n?/g, "\n"));
    const sections = (
      typeof parsed === "object" && !Array.isArray(parsed) ? parsed : { defaults: parsed }
    ) as JsonObject;
    const asked = context.env("BROWSERSLIST_ENV");
    const names = [asked, Object.keys(sections).length > 1 && context.envName(), "production", "defaults"];
    const section = names.find((name) => name && Object.hasOwn(sections, name)) || "defaults";
    const queries = [sections[section] || []].flat().map(String);
    if (queries.length === 0) return null;
    return await answer(queries, asked || (section === "defaults" ? "production" : section), browserslist, context);
  } catch (error) {
    const [message = ""] = (error as Error).message.split("\n");
    const missing = /^Cannot find module '([^']+)'/.exec(message)?.[1];
    const near =
      missing ?? /`([^`]+)`/.exec(message)?.[1] ?? /browser (\w+)|of (\w+)/.exec(message)?.slice(1).find(Boolean);
    const fix = missing ? `npm install --save-dev ${missing}` : 'Write queries such as "defaults" or "safari >= 15".';
    context.error(message, { path: found.path, near, fix });
    return null;
  }
}

/** Asks browserslist, and tracks what it goes by. `env` picks a section of a shared list. */
async function answer(
  queries: string[],
  env: string,
  browserslist: typeof Browserslist,
  context: Reader,
): Promise<string[]> {
  let text = queries.join(",");
  for (const [, name] of text.matchAll(/\bextends\s+([^\s,]+)/gi)) await context.resolve(name!);

  // It remembers answers, and Node remembers shared lists. Neither may outlive this call, as a server runs on.
  const { cache } = createRequire(import.meta.filename);
  const known = new Set(Object.keys(cache));
  const wasCaching = process.env.BROWSERSLIST_DISABLE_CACHE === undefined;
  process.env.BROWSERSLIST_DISABLE_CACHE ??= "1";
  browserslist.clearCaches();
  try {
    return browserslist(queries, { path: context.dir, env });
  } finally {
    if (wasCaching) delete process.env.BROWSERSLIST_DISABLE_CACHE;
    for (const path of Object.keys(cache).filter((it) => !known.has(it) && !it.includes("caniuse-lite"))) {
      delete cache[path];
      text += `\n${context.readSync(path)?.text}`;
    }
    if (DATED.test(text)) context.trackDate();
    if (/current\s+node/i.test(text)) context.neverCache("its browserslist names the version of Node that runs");
    if (/\bprocess\.env\b|\bfs\b/.test(text)) context.neverCache("a shared browserslist reads more than its own files");
    if (/my\s+stats/i.test(text))
      for (const path of [
        context.env("BROWSERSLIST_STATS") ?? [],
        ...upward(context).map((up) => `${up}browserslist-stats.json`),
      ].flat())
        context.track(path);
    if (OTHER_DATA.test(text)) (await import("./engine-versions.ts")).engineVersions(["browserslist"], context);
  }
}

function findList(context: Reader): { path?: string; list: unknown } | undefined {
  const given = context.env("BROWSERSLIST");
  if (given) return { list: given };
  for (const up of upward(context)) {
    for (const path of [`${up}browserslist`, `${up}.browserslistrc`]) {
      const file = context.readSync(path);
      if (file) return { path, list: file.text };
    }
    const path = `${up}package.json`;
    const manifest = context.readSync(path)?.text;
    try {
      const list = manifest?.includes('"browserslist"') && (JSON.parse(manifest) as JsonObject).browserslist;
      if (list) return { path, list };
    } catch (error) {
      context.error((error as Error).message, { path });
    }
    // The search ends at the repository's root.
    if (context.probe(`${up}.git`)) break;
  }
  return undefined;
}

/** The project folder and those above it: "", "../" and so on. */
function upward({ dir }: Reader): string[] {
  const folders = [""];
  for (let folder = dir; dirname(folder) !== folder; folder = dirname(folder)) folders.push(`${folders.at(-1)}../`);
  return folders;
}
