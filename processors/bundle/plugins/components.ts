import { isAbsolute } from "node:path";
import type { Plugin } from "rolldown";
import { memoized } from "../../kit/memoized.ts";
import { findPackage, isDeclared } from "../../kit/packages.ts";
import type { Build } from "../build.ts";
import type { StyleBundler } from "../bundle-styles.ts";
import { GENERATED } from "../module-ids.ts";

const COMPONENT = /\.(vue|svelte)$/;
/** Modules in which Svelte's runes work. */
const RUNES = /\.svelte\.([^./\\]+\.)*[jt]s$/;
/** A plugin may split a module by queries, as routers do. */
const JSX = /\.[jt]sx(\?.*)?$/;
/** A plugin may turn these into Vue components. */
const MARKDOWN = /\.md$/;
const PRAGMA = /(?:\/\/|\*)\s*@jsx(ImportSource)?\s+(\S+)/;

const VUE_FLAGS = {
  __VUE_OPTIONS_API__: "true",
  __VUE_PROD_DEVTOOLS__: "false",
  __VUE_PROD_HYDRATION_MISMATCH_DETAILS__: "false",
};

/** Has each Vue and Svelte component, and the JSX of Vue and Solid, compiled by a job of its own. */
export function components(build: Build, styles: StyleBundler): Plugin {
  const { context } = build;
  const [hasVue, hasSvelte, hasSolid] = ["vue", "svelte", "solid-js"].map((name) => findPackage(name, context));
  // Packages offer their components, still to be compiled, under these names.
  if (hasSvelte) build.conditions.push("svelte");
  if (hasSvelte) build.mainFields.unshift("svelte");
  if (hasSolid) build.conditions.push("solid");
  if (hasVue) for (const [name, value] of Object.entries(VUE_FLAGS)) build.define[name] ??= value;
  const hasRunes = Number.parseInt(String(hasSvelte?.manifest.version)) >= 5;

  const uses = memoized((name) => isDeclared(name, context));
  // Beside a React app, as in a monorepo, Vue and Solid mostly have no JSX. `buildEnd` makes sure.
  const skipsJsx =
    (hasVue || hasSolid) &&
    !build.approach.handsOver &&
    (uses("react") || uses("preact")) &&
    !jsxKindOf(context.prepared.entries[0]?.path ?? "index.tsx", "", build, uses);
  const include = [
    COMPONENT,
    ...(hasRunes ? [RUNES] : []),
    ...((hasVue || hasSolid) && !skipsJsx ? [JSX] : []),
    ...(hasVue ? [MARKDOWN] : []),
  ];

  const kinds = new Set<string>();
  const kindOf = (id: string, path: string, text: string, moduleType: string): string | undefined => {
    if (JSX.test(id)) return moduleType.endsWith("x") ? jsxKindOf(path, text, build, uses) : undefined;
    if (MARKDOWN.test(id)) return build.compiled.has(id) && /^\s*<(template|script)\b/.test(text) ? "vue" : undefined;
    return id.endsWith(".vue") ? "vue" : "svelte";
  };
  const checkJsx = (): void => {
    for (const [id, { path, text }] of build.modules)
      if (JSX.test(id) && jsxKindOf(path, text, build, uses)) build.needs.handsOver = true;
  };
  return {
    name: "nbob:components",
    transform: {
      filter: { id: { include, exclude: GENERATED } },
      async handler(text, id, { moduleType }) {
        const path = (isAbsolute(id) ? build.pathOf(id) : id.replace(/^\W+/, "")).replace(/\?.*/, "");
        const kind = kindOf(id, path, text, moduleType);
        if (kind) kinds.add(kind);
        return kind ? styles.moduleOf(id, await context.delegate(kind, { path, text })) : null;
      },
    },
    buildEnd() {
      if (skipsJsx) build.meanwhile(checkJsx);
      // In an app, a component that nothing imports is of no use to a browser.
      const patterns = ["vue", "svelte"].filter((it) => kinds.has(it)).map((it) => `**/*.${it}`);
      if (build.site.hasEntries || patterns.length === 0) return;
      for (const path of context.list(patterns)) if (!build.isPublic(path)) build.copied.add(path);
    },
  };
}

/** By a pragma, the tsconfig, or else the project's dependencies. Any other JSX is the bundler's to compile. */
function jsxKindOf(
  path: string,
  text: string,
  { context, tsconfigOf }: Build,
  uses: (name: string) => boolean,
): "solidJsx" | "vueJsx" | undefined {
  const pragma = text.includes("@jsx") ? PRAGMA.exec(text) : null;
  const { jsx, jsxImportSource, jsxFactory } = tsconfigOf(path)?.compilerOptions ?? {};
  const source = pragma ? pragma[1] && pragma[2] : (jsxImportSource ?? context.options.jsx.importSource);
  if (source === "solid-js" || source === "@solidjs/web") return "solidJsx";
  // Vue also has a plain JSX runtime, which a tsconfig can ask for.
  const isLeftToUs = jsx === undefined || jsx === "preserve";
  if (source === "vue") return isLeftToUs ? "vueJsx" : undefined;
  if (source || pragma || context.options.jsx.factory || !isLeftToUs || uses("react") || uses("preact"))
    return undefined;
  return uses("solid-js")
    ? "solidJsx"
    : uses("@vitejs/plugin-vue-jsx") || (uses("vue") && !jsxFactory)
      ? "vueJsx"
      : undefined;
}
