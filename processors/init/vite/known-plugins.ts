/** What becomes of a Vite plugin that nBob knows. */
export type Fate =
  /** nBob does its work. These of its options make no difference, or are carried over on their own. */
  | { kind: "built in"; settled: string[] }
  /** It has no part in what is shipped. */
  | { kind: "not needed" }
  | { kind: "lost"; fix: string }
  /** It builds the whole app its own way. */
  | { kind: "framework" };

const builtIn = (...settled: string[]): Fate => ({ kind: "built in", settled });
const all = (names: string[], fate: Fate): Record<string, Fate> =>
  Object.fromEntries(names.map((name) => [name, fate]));

export const KNOWN_PLUGINS: Record<string, Fate> = {
  ...all(
    ["@vitejs/plugin-react", "@vitejs/plugin-react-swc", "@vitejs/plugin-react-oxc", "@vitejs/plugin-react-refresh"],
    builtIn("jsxImportSource", "jsxRuntime", "fastRefresh", "include", "exclude", "devTarget", "tsDecorators"),
  ),
  "@preact/preset-vite": builtIn("jsxImportSource", "reactAliasesEnabled", "prefreshEnabled", "devToolsEnabled"),
  "@vitejs/plugin-vue": builtIn(),
  "@vitejs/plugin-vue-jsx": builtIn(),
  "@sveltejs/vite-plugin-svelte": builtIn("emitCss", "hot", "inspector", "prebundleSvelteLibraries"),
  ...all(["vite-plugin-solid", "@solidjs/vite-plugin"], builtIn("dev", "hot")),
  "@tailwindcss/vite": builtIn("optimize"),
  "vite-tsconfig-paths": builtIn("loose", "root", "projects"),

  ...all(
    [
      "@vitejs/plugin-basic-ssl",
      "rollup-plugin-analyzer",
      "rollup-plugin-visualizer",
      "solid-devtools/vite",
      "vite-bundle-analyzer",
      "vite-plugin-checker",
      "vite-plugin-eslint",
      "vite-plugin-inspect",
      "vite-plugin-mkcert",
      "vite-plugin-vue-devtools",
    ],
    { kind: "not needed" },
  ),

  "@vitejs/plugin-legacy": {
    kind: "lost",
    fix: "A browserslist lowers syntax, for browsers that have ES modules. Import polyfills yourself.",
  },
  ...all(["vite-plugin-compression", "vite-plugin-compression2"], {
    kind: "lost",
    fix: "Set the files of make:precompress.",
  }),
  "vite-plugin-static-copy": {
    kind: "lost",
    fix: "Add those files to project.entries, or move them to the publicDir.",
  },

  ...all(
    [
      "@builder.io/qwik-city/vite",
      "@builder.io/qwik/optimizer",
      "@react-router/dev/vite",
      "@remix-run/dev",
      "@sveltejs/kit/vite",
      "@tanstack/react-start/plugin/vite",
      "laravel-vite-plugin",
      "vike/plugin",
    ],
    { kind: "framework" },
  ),
};
