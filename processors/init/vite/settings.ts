import type { Exports } from "./stand-ins.ts";
import { isPlainObject } from "./stand-ins.ts";

/** Settings that concern only Vite's own dev server, log or cache, or another tool that shares the file. */
const WITHOUT_EFFECT = [
  /^(cacheDir|clearScreen|customLogger|devtools|logLevel|optimizeDeps|preview|ssr|ssgOptions|test|lint|fmt)$/,
  /^server\.(allowedHosts|cors|forwardConsole|fs|hmr|host|open|origin|strictPort|warmup|watch)$/,
  /^build\.(brotliSize|chunkSizeWarningLimit|commonjsOptions|emptyOutDir|reportCompressedSize|sourcemap|watch)$/,
  /^build\.roll(up|down)Options\.(onLog|onwarn)$/,
  /^css\.(devSourcemap|preprocessorMaxWorkers)$/,
  /^css\.preprocessorOptions\.\w+\.(api|charset|quietDeps|silenceDeprecations|javascriptEnabled)$/,
  /^(esbuild\.(loader|include|exclude|legalComments)|resolve\.tsconfigPaths|worker\.format)$/,
];

/** A Vite config that knows which of its settings nobody has taken. */
export class Settings {
  readonly #config: Exports;
  readonly #taken = new Set<string>();

  constructor(config: Exports) {
    this.#config = config;
  }

  peek<Value>(path: string): Value | undefined {
    return path.split(".").reduce<unknown>((value, key) => (Object(value) as Exports)[key], this.#config) as Value;
  }

  /** The first that is set of one setting's names. */
  take<Value>(...paths: string[]): Value | undefined {
    for (const path of paths) this.#taken.add(path);
    return paths.map((path) => this.peek<Value>(path)).find((value) => value !== undefined);
  }

  /** The dotted paths of those that are left, and could have made a difference. */
  rest(value: unknown = this.#config, path = ""): string[] {
    if (this.#taken.has(path) || WITHOUT_EFFECT.some((pattern) => pattern.test(path))) return [];
    const isGroup = /^(|\w+|build\.roll\w+(\.output)?|css\.preprocessorOptions(\.\w+)?)$/.test(path);
    if (!isGroup || !isPlainObject(value)) return Array.isArray(value) && value.length === 0 ? [] : [path];
    return Object.entries(value).flatMap(([key, inner]) =>
      inner === undefined ? [] : this.rest(inner, path ? `${path}.${key}` : key),
    );
  }
}
