// Carries over what decides how modules are found and compiled.
import { isAbsolute, join } from "node:path";
import type { Adoption } from "../adoption.ts";
import { optionsOf, type Plugin } from "./plugins.ts";
import type { Settings } from "./settings.ts";
import { type Exports, isPlainObject } from "./stand-ins.ts";
import { EVERY_VARIABLE, readEnvFiles, variablesIn } from "./variables.ts";

const BUNDLE = "make:js:bundle";
const PREACT_ALIASES = {
  "react-dom/test-utils": "preact/test-utils",
  "react-dom": "preact/compat",
  react: "preact/compat",
};
/** What the clock gives differs from run to run, whatever the environment. */
const IS_TIME = /^"?(\d{10,13}"?$|\d{4}-\d\d-)/;

interface Alias {
  find: string | RegExp;
  replacement: string;
  customResolver?: unknown;
}

export function carryAliases(settings: Settings, plugins: Plugin[], root: string, adoption: Adoption): void {
  const given = [settings.take<Alias[] | Record<string, string>>("resolve.alias", "alias") ?? []].flat();
  const list = given.flatMap((item) =>
    "find" in item ? [item as Alias] : Object.entries(item).map(([find, replacement]) => ({ find, replacement })),
  );
  const aliases: Record<string, string> = {};
  for (const { find, replacement, customResolver } of list as Alias[]) {
    const name = typeof find === "string" ? find : nameIn(find, String(replacement));
    if (!name || customResolver || typeof replacement !== "string") {
      adoption.warn(
        `The alias ${find} is not carried over`,
        String(find),
        `Write it as a name under "${BUNDLE}": { "alias" }.`,
      );
      continue;
    }
    // Both "@/" and "@" stand for a folder.
    const isFolder = name.length > 1 && name.endsWith("/");
    aliases[isFolder ? name.slice(0, -1) : name] ??= targetOf(replacement.replace(/\$1$/, ""), root, adoption);
  }
  const preact = plugins.find(({ name }) => name === "@preact/preset-vite");
  if (preact && optionsOf(preact).reactAliasesEnabled !== false) {
    for (const [name, target] of Object.entries(PREACT_ALIASES)) aliases[name] ??= target;
  }
  adoption.set(BUNDLE, "alias", aliases);
}

/** Most patterns only anchor a name, or pass on what follows it, as `/^src(.+)/` does with `src/$1`. */
function nameIn({ source }: RegExp, replacement: string): string | undefined {
  const [, name, rest] = /^\^?((?:[\w@~#-]|\\\W)+)(\(\.[*+]\))?\$?$/.exec(source) ?? [];
  return Boolean(rest) === replacement.endsWith("$1") ? name?.replaceAll("\\", "") : undefined;
}

/** Vite reads `/src` from the root, if that is no path in the project. */
function targetOf(replacement: string, root: string, adoption: Adoption): string {
  if (!isAbsolute(replacement)) return replacement.replace(/\/$/, "");
  if (/[\\/]node_modules[\\/]?$/.test(replacement)) return "";
  const inRoot = join(root, replacement);
  return adoption.relative(adoption.context.probe(adoption.relative(inRoot)) ? inRoot : replacement);
}

export function carryJsx(settings: Settings, plugins: Plugin[], adoption: Adoption): void {
  const plugin = plugins.find(({ name }) => /^@vitejs\/plugin-react|^@preact\/preset-vite$/.test(name));
  const { jsxImportSource, jsxRuntime } = plugin ? optionsOf(plugin) : ({} as Exports);
  // These plugins use the automatic runtime, also where a tsconfig asks for the classic one.
  const runtime = plugin && jsxRuntime !== "classic" ? /p?react/.exec(plugin.name)![0] : undefined;
  const { importSource, pragma, pragmaFrag } = Object(settings.take("oxc.jsx")) as Exports;
  settings.take("esbuild.jsx");
  const jsx = {
    importSource: jsxImportSource ?? settings.take("esbuild.jsxImportSource") ?? importSource ?? runtime,
    factory: settings.take("esbuild.jsxFactory") ?? pragma,
    fragment: settings.take("esbuild.jsxFragment") ?? pragmaFrag,
  };
  adoption.set(BUNDLE, "jsx", Object.fromEntries(Object.entries(jsx).filter(([, value]) => value !== undefined)));
}

/** `marked` and `unset` are the config as it comes out with marked variables, and with none. */
export function carryDefines(
  settings: Settings,
  marked: Settings | undefined,
  unset: Settings | undefined,
  adoption: Adoption,
): void {
  const source = adoption.tool.configFile ? adoption.context.readSync(adoption.tool.configFile)!.text : "";
  const real = settings.take<Exports>("define") ?? {};
  const again = marked?.peek<Exports>("define") ?? {};
  const defines: Record<string, string> = {};
  const fix = `Read it as import.meta.env.VITE_…, or set it under "${BUNDLE}": { "define" }.`;

  // A config that reads a .env file by itself gets no marks from it.
  const stored = Object.values(readEnvFiles("production", adoption.context.dir)).filter((value) => value!.length >= 8);

  const carry = (name: string, value: unknown, markedValue: unknown): void => {
    const [code, markedCode] = [codeOf(value), codeOf(markedValue)];
    const [variable] = variablesIn(markedCode);
    const near = name.split(".").findLast((part) => source.includes(part)) ?? name;
    if (variable === EVERY_VARIABLE) {
      defines[name] = "import.meta.env";
      adoption.warn(`${name} held the whole environment, and now holds only the variables with the prefix`, near);
    } else if (variable && isPlainObject(value)) {
      for (const key of Object.keys(value))
        carry(`${name}.${key}`, JSON.stringify(value[key]), JSON.stringify((markedValue as Exports)[key]));
    } else if (variable && markedCode === `"«${variable}»"`) {
      defines[name] = `import.meta.env.${variable}`;
      const fallback = codeOf(unset?.peek<Exports>("define")?.[name]);
      const advice = `Give ${variable} that value in .env.`;
      if (fallback !== "undefined")
        adoption.warn(`${name} is now ${variable} alone, without its default of ${fallback}`, near, advice);
    } else if (isWrittenOut(code, source)) {
      defines[name] = code;
      if (marked && code !== markedCode)
        adoption.warn(`${name} depends on the environment, and is carried over as it is now`, near, fix);
    } else if ((code === markedCode || IS_TIME.test(code)) && !stored.some((secret) => code.includes(secret!))) {
      defines[name] = code;
      adoption.warn(`${name} is computed, and is carried over as it is now`, near, fix);
    } else adoption.warn(`${name} is not carried over: it is computed from the environment`, near, fix);
  };
  for (const [name, value] of Object.entries(real)) carry(name, value, again[name]);
  adoption.set(BUNDLE, "define", defines);
}

/** In `define`, a string is code and anything else is a value. */
const codeOf = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? "undefined"));

/** Whether each word of a value stands in the config itself, and so does not come from a file, a program or the clock. */
const isWrittenOut = (code: string, source: string): boolean =>
  (code.match(/[^\s"'`{}[\]:,\\]+/g) ?? []).every(
    (word) => source.includes(word) || /^(true|false|undefined|production)$/.test(word),
  );
