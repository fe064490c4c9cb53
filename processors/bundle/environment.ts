// Only variables with a public prefix, and those that `define` names, leave this module. Of the others, the cache sees hashes.
import { posix } from "node:path";
import { basePath, type Context } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import type { BundleOptions } from "./options.ts";
import { siteOf } from "./site.ts";

const dotenv = lazy(() => import("dotenv"));
const dotenvExpand = lazy(() => import("dotenv-expand"));

type Reader = Context<BundleOptions, unknown>;
export type Environment = Record<string, string | boolean>;

const ONE_VARIABLE = /^import\.meta\.env\.(\w+)$/;

/** What `import.meta.env` holds. */
export async function environmentOf(context: Reader): Promise<Environment> {
  return publicPart(await readEnvFiles(context), context);
}

/** The code that takes the place of each name in a bundle. */
export async function definesOf(context: Reader): Promise<Record<string, string>> {
  const fromFiles = await readEnvFiles(context);
  const environment = publicPart(fromFiles, context);
  const members = Object.entries(environment).map(([name, value]) => [name, JSON.stringify(value)] as const);
  const defines: Record<string, string> = {
    "process.env.NODE_ENV": '"production"',
    // A page may bring a `process` of its own.
    "process.env": "(globalThis.process || {}).env || {}",
    "import.meta.hot": "undefined",
    "import.meta.env.*": "undefined",
  };
  for (const [name, code] of members) if (/^\w+$/.test(name)) defines[`import.meta.env.${name}`] = code;

  const object = new Map(members);
  const own = Object.entries(context.options.define).map(([key, value]): [string, string] => {
    let code = typeof value === "string" ? value : JSON.stringify(value);
    const [, variable] = ONE_VARIABLE.exec(code) ?? [];
    if (variable)
      code = JSON.stringify(environment[variable] ?? context.env(variable) ?? fromFiles[variable]) ?? "undefined";
    const [, member] = ONE_VARIABLE.exec(key) ?? [];
    if (member) object.set(member, code);
    return [key, code];
  });
  const whole = `{${[...object].map(([name, code]) => `${JSON.stringify(name)}: ${code}`).join(", ")}}`;
  defines["import.meta.env"] = whole;
  for (const [key, code] of own) defines[key] = code === "import.meta.env" ? whole : code;
  return defines;
}

function publicPart(fromFiles: Record<string, string>, context: Reader): Environment {
  const prefixes = context.options.envPrefix;
  if (prefixes.includes("")) {
    const fix = "Give a prefix, and name any other variable in make:js:bundle.define.";
    context.error("An empty envPrefix would publish every variable", {
      path: "nbob-config.json",
      near: "envPrefix",
      fix,
    });
    return {};
  }
  const isPublic = (name: string): boolean => prefixes.some((prefix) => name.startsWith(prefix));
  const names = [...Object.keys(fromFiles).filter(isPublic), ...prefixes.flatMap((it) => context.envNames(it))];
  return {
    ...Object.fromEntries(names.toSorted().map((name) => [name, context.env(name) ?? fromFiles[name]!])),
    BASE_URL: basePath(context.setting("project.base") as string),
    MODE: modeOf(context),
    DEV: false,
    PROD: true,
    SSR: false,
  };
}

const modeOf = (context: Reader): string => context.envName() || "production";

async function readEnvFiles(context: Reader): Promise<Record<string, string>> {
  const folder = context.options.envDir ?? siteOf(context).root;
  const names = [".env", ".env.local", `.env.${modeOf(context)}`, `.env.${modeOf(context)}.local`];
  const texts = names.flatMap((name) => context.readSync(posix.join(folder, name))?.text ?? []);
  if (texts.length === 0) return {};
  const { parse } = await dotenv();
  const parsed: Record<string, string> = Object.assign({}, ...texts.map((text) => parse(text)));
  // Asking for each variable that a value names is what tracks it.
  const named = Object.values(parsed).flatMap((value) => value.match(/(?<=\$\{?)\w+/g) ?? []);
  if (named.length === 0) return parsed;
  const processEnv = Object.fromEntries(
    named.flatMap((name) => (context.env(name) === undefined ? [] : [[name, context.env(name)!]])),
  );
  return (await dotenvExpand()).expand({ parsed: definedFirst(parsed), processEnv }).parsed!;
}

/** A value can only use those ahead of it, and a later file may define what an earlier key needs. */
function definedFirst(values: Record<string, string>): Record<string, string> {
  const ordered: Record<string, string> = {};
  const seen = new Set<string>();
  const add = (name: string): void => {
    if (seen.has(name) || !Object.hasOwn(values, name)) return;
    seen.add(name);
    values[name]!.match(/(?<=\$\{?)\w+/g)?.forEach(add);
    ordered[name] = values[name]!;
  };
  Object.keys(values).forEach(add);
  return ordered;
}
