// Takes a Parcel project's settings from its package.json, and names the files with settings that nBob does not read.
import { readdirSync } from "node:fs";
import { posix } from "node:path";
import type { JsonObject } from "../../lib/processor.ts";
import { isDeclared, readManifest } from "../kit/packages.ts";
import { parseSync } from "../kit/parse-script.ts";
import { toProjectPath } from "../kit/paths.ts";
import { forEachChild, type Node } from "../kit/syntax-tree.ts";
import type { Adoption } from "./adoption.ts";

interface Target {
  source?: string | string[];
  publicUrl?: string;
  distDir?: string;
}

const UNREAD = /^\.(parcel|posthtml|sass|less|proxy|htmlnano|terser)rc(\.\w+)?$/;

export function adoptParcel(adoption: Adoption): void {
  const { context, tool } = adoption;
  const manifest = readManifest(".", context) ?? {};
  const targets = Object.values(Object(manifest.targets) as Record<string, Target>).filter(Boolean);
  const named =
    tool.args.length > 0
      ? tool.args
      : [(manifest as Target).source ?? targets.flatMap(({ source }) => source ?? [])].flat();
  const usual = ["index.html", "src/index.html"].filter((path) => context.probe(path)).slice(0, 1);
  const entries = (named.length > 0 ? named : usual).map((path) => posix.normalize(path));
  if (entries.length === 0) {
    throw Object.assign(new Error("There is no page to start from"), { fix: 'Name it as "source" in package.json.' });
  }
  const distDir = toProjectPath(
    tool.flags["dist-dir"] ?? tool.flags["out-dir"] ?? targets[0]?.distDir ?? "dist",
    context,
  );
  const copiesStatic = ["parcel-reporter-static-files-copy", "parcel-plugin-static-files-copy"].some((name) =>
    isDeclared(name, context),
  );
  const { staticPath = "static" } = Object([manifest.staticFiles].flat()[0]) as { staticPath?: string };
  adoption.setLayout({
    root: commonFolder(entries),
    publicDir: copiesStatic ? toProjectPath(String(staticPath), context) : undefined,
    entries,
    base: tool.flags["public-url"] ?? targets[0]?.publicUrl ?? "/",
    distDir,
    isSinglePage: true,
  });

  const aliases: JsonObject = { "~/": "./" };
  for (const [name, target] of Object.entries(Object(manifest.alias) as JsonObject)) {
    if (typeof target === "string" && !/^\.|\*/.test(name)) aliases[name] = target;
    else adoption.warn(`The alias ${name} is not carried over`, `"${name}"`);
  }
  adoption.set("make:js:bundle", "alias", aliases);
  adoption.set("make:js:bundle", "esModuleInterop", true);
  if (commonFolder(entries) !== ".") adoption.set("make:js:bundle", "envDir", ".");
  // Parcel fills in every variable that the sources name.
  const variables = new Set(adoption.scripts().flatMap((path) => variablesRead(path, adoption)));
  variables.delete("NODE_ENV");
  const defines = [...variables].toSorted().map((name) => [`process.env.${name}`, `import.meta.env.${name}`]);
  adoption.set("make:js:bundle", "define", Object.fromEntries(defines));

  for (const path of readdirSync(context.dir).filter((name) => UNREAD.test(name))) {
    context.warn("The settings in this file are not carried over", { path });
  }
}

/** Parcel puts this folder at the top of the site. */
function commonFolder(patterns: string[]): string {
  const [first, ...others] = patterns.map((pattern) =>
    pattern
      .replace(/[*{].*/, "")
      .split("/")
      .slice(0, -1),
  );
  const end = first!.findIndex((name, index) => others.some((other) => other[index] !== name));
  return (end < 0 ? first! : first!.slice(0, end)).join("/") || ".";
}

function variablesRead(path: string, { context }: Adoption): string[] {
  const text = context.readSync(path)?.text ?? "";
  const names: string[] = [];
  const visit = (node: Node): void => {
    const isRead = node.type === "MemberExpression" && text.slice(node.object.start, node.object.end) === "process.env";
    if (isRead && !node.computed) names.push(node.property.name);
    forEachChild(node, visit);
  };
  if (text.includes("process.env")) visit(parseSync(path.replace(/\.js$/, ".jsx"), text).program as Node);
  return names;
}
