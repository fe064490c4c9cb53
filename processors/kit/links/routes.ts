import { REDIRECTS_FILE, type RouteSettings, RouteTable } from "../../../lib/processor.ts";
import type { Site } from "./site.ts";

/** What answers the URLs of the site besides its files. */
export function routesOf(site: Site): RouteTable {
  const { setting, readSync } = site.context;
  const keys = ["base", "redirects", "cleanUrls", "fallback"];
  const settings = Object.fromEntries(keys.map((key) => [key, setting(`project.${key}`)]));
  const rules = site.at(REDIRECTS_FILE);
  return new RouteTable(settings as unknown as RouteSettings, site.names, rules && readSync(rules.file.path)?.text);
}

/** The paths that a host looks for by itself, or that a rule leads to. A `*` stands for a part that the rule fills in. */
export function routedPaths(site: Site): string[] {
  const { exact, patterns, fallback } = routesOf(site);
  const rules = [...exact.values(), ...patterns, ...(fallback ? [fallback] : [])];
  const targets = rules.map(({ to }) => to.replace(/[?#].*/, "").replace(/:[a-z].*/i, "*"));
  return [
    `/${REDIRECTS_FILE}`,
    "/_headers",
    ...targets.map((to) => to.replace(/^\/?/, "/").replace(/\/$/, "/index.html")),
  ];
}
