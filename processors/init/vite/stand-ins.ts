// What a Vite config gets from its imports. Vite and the plugins that nBob replaces are never loaded, so they need not
// be installed. Other packages are, and each plugin remembers the call that made it.
import { KNOWN_PLUGINS } from "./known-plugins.ts";
import { readEnvFiles, type Variables } from "./variables.ts";

export type Exports = Record<string, unknown>;

/** A call of a package's export. */
export interface Call {
  specifier: string;
  name: string;
  args: unknown[];
  /** Why the package could not be loaded, if so. */
  failure?: string;
}

const calls = new WeakMap<object, Call>();

export const callThatMade = (value: unknown): Call | undefined => calls.get(value as object);

export const isPlainObject = (value: unknown): value is Exports =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const isVite = (specifier: string): boolean => /^(vite|vite-plus|rolldown-vite|vitest\/config)$/.test(specifier);

export const hasStandIn = (specifier: string): boolean => isVite(specifier) || Object.hasOwn(KNOWN_PLUGINS, specifier);

/** `variables` takes the place of all that `loadEnv` would find. */
export function standInFor(specifier: string, variables?: Variables, failure?: string): Exports {
  const own = isVite(specifier) ? viteExports(variables) : {};
  const make =
    (name: string) =>
    (...args: unknown[]) =>
      remember({ name: specifier }, { specifier, name, args, failure });
  // A function, for `require("plugin")()`. It has no `then`, so that it can be awaited.
  return new Proxy(make("default"), {
    get: (_, name) => (typeof name !== "string" || name === "then" ? undefined : (own[name] ?? make(name))),
  }) as unknown as Exports;
}

/** A package's real exports, whose functions note their calls. */
export function observed(specifier: string, exports: Exports): Exports {
  const observe = (name: string, value: unknown): unknown =>
    typeof value !== "function"
      ? value
      : new Proxy(value, {
          apply: (target, self, args: unknown[]) => {
            // Copied first, since a plugin may add to the options that it is given.
            const call = { specifier, name, args: args.map((arg) => (isPlainObject(arg) ? { ...arg } : arg)) };
            return remember(Reflect.apply(target, self, args), call);
          },
        });
  // What a compiler made of an ES module has its default export one level down.
  const inner = exports.default as Exports | undefined;
  const all = inner?.__esModule ? { ...exports, ...inner } : exports;
  return Object.fromEntries(Object.entries(all).map(([name, value]) => [name, observe(name, value)]));
}

function remember<Value>(value: Value, call: Call): Value {
  if (Object(value) === value) calls.set(value as object, call);
  return value;
}

function viteExports(variables: Variables | undefined): Exports {
  return {
    defineConfig: (config: unknown) => config,
    mergeConfig,
    loadEnv: (mode: string, folder: string, prefix?: string | string[]) => variables ?? loadEnv(mode, folder, prefix),
    normalizePath: (path: string) => path.replaceAll("\\", "/"),
    searchForWorkspaceRoot: (folder: string) => folder,
    configDefaults: { include: [], exclude: [], coverage: { exclude: [] } },
    coverageConfigDefaults: { exclude: [] },
    defaultExclude: [],
    defaultClientConditions: [],
    defaultClientMainFields: [],
  };
}

function mergeConfig(base: unknown, over: unknown): unknown {
  if (base === undefined || over === undefined) return over ?? base;
  if (Array.isArray(base) || Array.isArray(over)) return [base, over].flat();
  if (!isPlainObject(base) || !isPlainObject(over)) return over;
  return Object.fromEntries(Object.keys({ ...base, ...over }).map((key) => [key, mergeConfig(base[key], over[key])]));
}

function loadEnv(mode: string, folder: string, prefix: string | string[] = "VITE_"): Variables {
  const all = Object.entries({ ...readEnvFiles(mode, folder), ...process.env });
  return Object.fromEntries(all.filter(([name]) => [prefix].flat().some((start) => name.startsWith(start))));
}
