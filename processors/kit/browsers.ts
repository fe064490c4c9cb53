import { dirname } from "node:path";
import type { Context, JsonObject } from "../../lib/processor.ts";

type Reader = Context<unknown, unknown>;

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
    const sections = (path?.endsWith("package.json") ? list : browserslist.parseConfig(list as string)) as JsonObject;
    const names = [context.env("BROWSERSLIST_ENV"), "production", "defaults"];
    const hasSections = typeof sections === "object" && !Array.isArray(sections);
    if (hasSections && Object.keys(sections).length > 1) names.splice(1, 0, context.envName());
    const chosen = hasSections ? names.map((name) => name && sections[name]).find(Boolean) : sections;
    const queries = [chosen || []].flat().map(String);
    if (queries.length === 0) return null;
    for (const [, name] of queries.join(",").matchAll(/\bextends\s+([^\s,]+)/g)) await context.resolve(name!);
    if (queries.some((query) => query.includes("my stats"))) context.track("browserslist-stats.json");
    return browserslist(queries, { path: context.dir });
  } catch (error) {
    const { message } = error as Error;
    const near = /`([^`]+)`/.exec(message)?.[1] ?? /browser (\w+)|of (\w+)/.exec(message)?.slice(1).find(Boolean);
    context.error(message, { path: found.path, near, fix: 'Write queries such as "defaults" or "safari >= 15".' });
    return null;
  }
}

/** Looks in the project, then above it as far as the repository's root. */
function findList(context: Reader): { path?: string; list: unknown } | undefined {
  const given = context.env("BROWSERSLIST");
  if (given) return { list: given };
  for (let up = "", folder = context.dir; ; up += "../", folder = dirname(folder)) {
    for (const path of [`${up}browserslist`, `${up}.browserslistrc`]) {
      const file = context.readSync(path);
      if (file) return { path, list: file.text };
    }
    const manifest = context.readSync(`${up}package.json`)?.text;
    if (manifest?.includes('"browserslist"')) {
      try {
        const list = (JSON.parse(manifest) as JsonObject).browserslist;
        if (list) return { path: `${up}package.json`, list };
      } catch (error) {
        context.error((error as Error).message, { path: `${up}package.json` });
      }
    }
    if (dirname(folder) === folder || context.probe(`${up}.git`)) return undefined;
  }
}
