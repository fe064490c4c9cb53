// Tells whether a project was made for Vite or Parcel, and how its package.json runs that tool.
import { parseArgs } from "node:util";
import type { Context } from "../../lib/processor.ts";
import { isDeclared, readManifest } from "../kit/packages.ts";

type Reader = Pick<Context<unknown>, "dir" | "probe" | "readSync">;

export interface PreviousTool {
  name: "Vite" | "Parcel";
  /** The file that holds its settings. */
  configFile: string | undefined;
  /** From the script that builds: the long names of the flags with a value, and the arguments. */
  flags: Record<string, string | undefined>;
  args: string[];
  /** The modes that any script builds in. */
  modes: string[];
}

const VITE_CONFIGS = ["js", "mjs", "ts", "cjs", "mts", "cts"].map((extension) => `vite.config.${extension}`);
const VITE_FLAGS = { config: "c", mode: "m", base: "", outDir: "", target: "", assetsDir: "", logLevel: "l" };
const PARCEL_FLAGS = { "public-url": "", "dist-dir": "", "out-dir": "d", "cache-dir": "", config: "", target: "" };

export function findPreviousTool(context: Reader): PreviousTool | undefined {
  const exists = (path: string | undefined): boolean => path !== undefined && context.probe(path) === "file";
  const builds = buildScripts("vite", VITE_FLAGS, context);
  const [vite] = builds;
  const modes = builds.flatMap(({ flags }) => flags.mode ?? []);
  const configFile = [vite?.flags.config, ...VITE_CONFIGS].find(exists);
  const hasVite = isDeclared("vite", context);
  // Vitest reads the same config file, in projects that Vite does not build.
  const isForTests = !hasVite && isDeclared("vitest", context);
  if (vite || (configFile && !isForTests) || (hasVite && exists("index.html"))) {
    return { name: "Vite", configFile, flags: {}, args: [], modes, ...vite };
  }
  if (!isDeclared("parcel", context) && !isDeclared("parcel-bundler", context)) return undefined;
  return {
    name: "Parcel",
    configFile: "package.json",
    flags: {},
    args: [],
    modes: [],
    ...buildScripts("parcel", PARCEL_FLAGS, context)[0],
  };
}

/** Each `<program> build …` among the scripts, of which the one named "build" comes first. */
function buildScripts(
  program: string,
  shortFlags: Record<string, string>,
  context: Reader,
): Pick<PreviousTool, "flags" | "args">[] {
  const scripts = Object(readManifest(".", context)?.scripts) as Record<string, unknown>;
  const commands = [
    scripts.build,
    scripts["build:prod"],
    scripts["build:production"],
    ...Object.values(scripts),
  ].flatMap((script) => String(script).split(/[&|;]+/));
  return commands.flatMap((command) => {
    const words = (command.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/["']/g, ""));
    const start = words.indexOf(program);
    if (start < 0 || !words.includes("build", start)) return [];
    const options = Object.fromEntries(
      Object.entries(shortFlags).map(([name, short]) => [name, { type: "string" as const, ...(short && { short }) }]),
    );
    const { values, positionals } = parseArgs({ args: words.slice(start + 1), options, strict: false });
    const flags = Object.entries(values).filter((flag): flag is [string, string] => typeof flag[1] === "string");
    return { flags: Object.fromEntries(flags), args: positionals.toSpliced(positionals.indexOf("build"), 1) };
  });
}
