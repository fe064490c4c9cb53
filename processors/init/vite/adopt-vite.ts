// Turns a Vite config into nBob's settings, and names all that is left over.
import { existsSync, readdirSync } from "node:fs";
import { basename, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { findPackage, readManifest } from "../../kit/packages.ts";
import { toProjectPath } from "../../kit/paths.ts";
import { escapePattern } from "../../kit/patterns.ts";
import { type Adoption } from "../adoption.ts";
import { KNOWN_PLUGINS } from "./known-plugins.ts";
import { carryAliases, carryDefines, carryJsx } from "./modules.ts";
import { carryPlugins, isJson, listPlugins } from "./plugins.ts";
import { compileConfig, type Conditions, type RunConfig } from "./run-config.ts";
import { carryServer } from "./server.ts";
import { Settings } from "./settings.ts";
import { callThatMade, type Exports } from "./stand-ins.ts";
import { markedVariables } from "./variables.ts";

const BUNDLE = "make:js:bundle";
const LAYOUT = ["root", "base", "publicDir", "build.outDir", "resolve.alias"];
/** Settings that change how the result is split, named or minified, and not what it does. */
const TUNING =
  /^build\.(assetsDir|assetsInlineLimit|cssCodeSplit|cssMinify|minify|modulePreload|polyfill\w+|terserOptions|\w+\.treeshake|\w+\.output(\.(\w+FileNames|\w+Chunks|codeSplitting|dir))?)$/;

export async function adoptVite(adoption: Adoption): Promise<void> {
  const { context, tool } = adoption;
  const mode = tool.flags.mode ?? "production";
  const run: RunConfig = tool.configFile ? await compileConfig(tool.configFile, context.dir) : async () => ({});
  const read = async (conditions: Omit<Conditions, "mode">, ownMode = mode): Promise<Settings> =>
    new Settings(Object(await run({ ...conditions, mode: ownMode })) as Exports);
  const settings = await read({ command: "build" });
  const marked = await read({ command: "build", variables: markedVariables() }).catch(() => undefined);
  const unset = await read({ command: "build", variables: {} }).catch(() => undefined);
  const serving = await read({ command: "serve" }, "development").catch(() => settings);
  const markedServing = await read({ command: "serve", variables: markedVariables() }, "development").catch(
    () => undefined,
  );

  const plugins = await listPlugins(settings.take("plugins"));
  const framework = plugins.find(({ name }) => KNOWN_PLUGINS[name]?.kind === "framework");
  if (framework) throw new Error(`${framework.name} builds the app in a way of its own, which nBob cannot take over`);
  const root = resolve(context.dir, tool.args[0] ?? settings.take<string>("root") ?? ".");
  carryLayout(settings, root, adoption);
  for (const key of LAYOUT) {
    if (!marked || isDeepStrictEqual(settings.peek(key), marked.peek(key))) continue;
    adoption.warn(
      `${key} depends on the environment, and is carried over as it is now`,
      basename(key.replace(".", "/")),
      "Give other values under envConfigMap, or with -o.",
    );
  }
  if (mode !== "production")
    adoption.warn(`The build script names the mode ${mode}`, "", `Build with nb -e ${mode} make.`);
  for (const name of modesOf(settings, root, adoption)) {
    adoption.addEnvironment(name);
    const other = await read({ command: "build" }, name).catch(() => settings);
    const differing = [...LAYOUT, "define"].filter((key) => !isDeepStrictEqual(settings.peek(key), other.peek(key)));
    if (differing.length > 0)
      adoption.warn(
        `Not carried over for the mode ${name}: its own ${differing.join(", ")}`,
        name,
        `Set that under envConfigMap.${name}.`,
      );
  }

  carryAliases(settings, plugins, root, adoption);
  carryDefines(settings, marked, unset, adoption);
  carryJsx(settings, plugins, adoption);
  carryImports(settings, root, adoption);
  await carryPlugins(plugins, await listPlugins(marked?.peek("plugins")), mode, adoption);
  carryStyles(settings, adoption);
  carryServer(serving, markedServing, await listPlugins(serving.peek("plugins")), adoption);
  settings.take("server");
  nameTheRest([...settings.rest(), ...serving.rest().filter((path) => path.startsWith("server."))], adoption);
}

/** The modes besides production that a script builds in, or that have a .env file. */
function modesOf(settings: Settings, root: string, { tool }: Adoption): string[] {
  const folder = resolve(root, settings.peek<string>("envDir") || ".");
  const files = existsSync(folder) ? readdirSync(folder) : [];
  const modes = [...tool.modes, ...files.flatMap((name) => /^\.env\.([\w-]+)(\.local)?$/.exec(name)?.[1] ?? [])];
  return [...new Set(modes)].filter((name) => !/^(production|local|example|sample|template)$/.test(name));
}

function carryLayout(settings: Settings, root: string, adoption: Adoption): void {
  const { context, tool } = adoption;
  const inRoot = (path: string): string => toProjectPath(resolve(root, path), context);
  const input = settings.take<string | object>("build.rolldownOptions.input", "build.rollupOptions.input", "input");
  const named =
    typeof input === "string" ? [input] : (Object.values(input ?? [resolve(root, "index.html")]) as string[]);
  // Vite finds an input from the root, or else from the working folder.
  const inputs = named.map((path) => {
    const found = [inRoot(path), inRoot(`./${path}`), toProjectPath(path, context)].find(
      (it) => context.probe(it) === "file",
    );
    if (found) return found;
    const fix = "nBob builds sites, which start from a page. It does not build libraries or render on a server.";
    throw Object.assign(new Error(`There is no ${inRoot(path)} to start from`), { fix });
  });
  const publicDir = settings.take<string | false>("publicDir") ?? "public";
  const hasPublic =
    publicDir && settings.take("build.copyPublicDir") !== false && context.probe(inRoot(publicDir)) === "folder";
  adoption.setLayout({
    root: inRoot("."),
    publicDir: hasPublic ? inRoot(publicDir) : undefined,
    entries: [...new Set(inputs)].map(escapePattern),
    base: tool.flags.base ?? settings.peek("base") ?? "/",
    distDir: inRoot(tool.flags.outDir ?? settings.peek("build.outDir") ?? "dist"),
    isSinglePage: (settings.take("appType") ?? "spa") === "spa",
  });
  settings.take("root", "base", "build.outDir");
  if (!settings.peek("build.lib")) settings.take("build.lib");
  // With no browserslist, nBob leaves syntax as it is, which is what these ask for.
  if (/^(esnext|modules|baseline.*|es202\d)$/i.test(String(settings.peek("build.target"))))
    settings.take("build.target");
}

function carryImports(settings: Settings, root: string, adoption: Adoption): void {
  const prefix = settings.take<string | string[]>("envPrefix");
  adoption.set(BUNDLE, "envPrefix", prefix === undefined ? undefined : ["!!", prefix].flat());
  const envDir = settings.peek("envDir");
  if (typeof envDir === "string")
    adoption.set(BUNDLE, "envDir", toProjectPath(resolve(root, settings.take<string>("envDir")!), adoption.context));
  // Vite 8 took on Node's rule for default imports, which is nBob's default too.
  const hasOldInterop = settings.take("legacy.inconsistentCjsInterop") || viteVersion(adoption) < 8;
  adoption.set(BUNDLE, "esModuleInterop", hasOldInterop || undefined);
  adoption.set(BUNDLE, "conditions", settings.take("resolve.conditions"));
  adoption.set(BUNDLE, "dedupe", settings.take("resolve.dedupe"));
  for (const path of ["build.rollupOptions.external", "build.rolldownOptions.external"]) {
    const external = [settings.peek(path) ?? []].flat();
    if (!external.every((name) => typeof name === "string" || name instanceof RegExp)) continue;
    settings.take(path);
    adoption.set(
      BUNDLE,
      "external",
      external.map((name) => (typeof name === "string" ? name : `/${name.source}/`)),
    );
  }
  const isUsual = (extension: string): boolean => /^\.([cm]?[jt]sx?|json|vue|svelte)$/.test(extension);
  if (settings.peek<string[]>("resolve.extensions")?.every(isUsual)) settings.take("resolve.extensions");
}

/** The major version that is installed, or else asked for. NaN if neither says. */
function viteVersion({ context }: Adoption): number {
  const { dependencies, devDependencies } = readManifest(".", context) ?? {};
  const { name, version } = findPackage("vite", context)?.manifest ?? {};
  const wanted = { ...(dependencies as Exports), ...(devDependencies as Exports) }.vite;
  return name === "rolldown-vite" ? 8 : Number(/\d+/.exec(String(version ?? wanted))?.[0]);
}

function carryStyles(settings: Settings, adoption: Adoption): void {
  for (const [language, command] of [
    ["scss", "make:css:sass"],
    ["less", "make:css:less"],
  ] as const) {
    const key = (name: string): string => `css.preprocessorOptions.${language}.${name}`;
    const folders = settings.take<string[]>(key("loadPaths"), key("includePaths"), key("paths"));
    adoption.set(
      command,
      "loadPaths",
      folders?.map((folder) => toProjectPath(folder, adoption.context)),
    );
    const prepended = settings.peek(key("additionalData"));
    if (typeof prepended === "string" && !prepended.includes(adoption.context.dir))
      adoption.set(command, "prepend", settings.take(key("additionalData")));
  }
  if (isJson(settings.peek("css.modules")))
    adoption.set(BUNDLE, "cssModules", settings.take("css.modules") || undefined);
  const calls = settings.peek<unknown[]>("css.postcss.plugins")?.map(callThatMade);
  if (!calls?.every((call) => call?.name === "default" && call.args.every(isJson))) return;
  settings.take("css.postcss");
  const entries = calls.map((call) => [
    call!.specifier,
    Object.keys(Object(call!.args[0])).length > 0 ? call!.args[0] : true,
  ]);
  adoption.set(
    "make:css:post",
    "plugins",
    Object.fromEntries(entries.filter(([name, options]) => name !== "autoprefixer" || options !== true)),
  );
}

function nameTheRest(paths: string[], adoption: Adoption): void {
  const tuning = paths.filter((path) => TUNING.test(path));
  const near = (path: string): string => path.split(".").at(-1)!;
  for (const path of paths.filter((it) => !tuning.includes(it))) {
    const fix = /target$/i.test(path) ? "Name the browsers in a browserslist." : undefined;
    adoption.warn(`${path} is not carried over`, near(path), fix);
  }
  if (tuning.length > 0) {
    adoption.warn(
      `Not carried over, as nBob splits, names and minifies files its own way: ${tuning.join(", ")}`,
      near(tuning[0]!),
    );
  }
}
