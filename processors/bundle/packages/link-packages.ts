// The job that links what the app takes from packages. Its key is that list, so an edit of the app leaves it cached.
import { resolve } from "node:path";
import type { Plugin } from "rolldown";
import type { File, Output } from "../../../lib/processor.ts";
import { isInPackage } from "../../kit/packages.ts";
import { type Approach, Build, type BundleContext } from "../build.ts";
import type { Bundling } from "../entries.ts";
import { link, scriptOf } from "../link.ts";
import { STYLESHEET } from "../module-ids.ts";
import type { BundleOptions } from "../options.ts";
import { exportName, quoted } from "../rewriter.ts";

/** One chunk that the app imports from. */
export interface Group {
  name: string;
  /** The names of the app's entries that cannot start without it. */
  startsWith: string[];
  /** Entries to run, in this order. */
  runs: string[];
  /** An export of an entry, its namespace for `*`, or with `null` the function that runs a CommonJS entry; and the name to give it. */
  members: [path: string, name: string | null, as: string][];
  /** A group that is always loaded before this one. */
  after?: string | undefined;
}

export interface Request {
  groups: Group[];
  bundling: Bundling;
}

export interface Summary {
  /** By group. */
  fileNames: Record<string, string>;
  /** The paths of the modules that left code in the chunks. */
  modules: string[];
  /** Of the files that go with the chunks, by path. */
  standsFor: Record<string, readonly string[] | undefined>;
  problems: Build["problems"];
}

const GROUP = "\0nbob:group:";

/** Gives a summary and then the chunks, or nothing if the packages have to be linked with the app after all. */
export async function linkPackages(
  file: File,
  job: Omit<BundleContext, "prepared"> & { prepared: BundleOptions },
  approach: Approach = {},
): Promise<Output[]> {
  const { groups, bundling } = JSON.parse(file.text) as Request;
  // Only those that run first have an order, which a chunk that they share with a worker could upset.
  const keepsOrder = groups[0]!.runs.length > 1 && groups.slice(1).some(({ after }) => !after);
  const build = new Build({ ...job, options: job.prepared, prepared: bundling }, { ...approach, keepsOrder });
  build.role = "packages";
  build.entries = groups.map(({ name }) => ({ name, path: GROUP + name }));

  let needsApp = false;
  const plugin: Plugin = {
    name: "nbob:groups",
    resolveId: { order: "pre", filter: { id: new RegExp(`^${GROUP}`) }, handler: (id) => id },
    load: {
      // Stylesheets and components have their place in the cascade among those of the app.
      filter: { id: [new RegExp(`^${GROUP}`), STYLESHEET, /\.(vue|svelte)$/] },
      handler(id) {
        const group = groups.find(({ name }) => id === GROUP + name);
        needsApp ||= !group;
        return group ? { code: codeOf(group, job.dir), moduleType: "js" } : this.error("It belongs with the app");
      },
    },
  };
  const chunks = await link(build, { first: [plugin] });
  const hasOwnModule = [...build.modules.values()].some(({ path }) => !isInPackage(path));
  if (needsApp || hasOwnModule || build.awaiting.size > 0) return [];
  if ((!chunks || build.needs.handsOver) && !approach.handsOver) return linkPackages(file, job, { handsOver: true });
  if (!chunks || build.problems.some(([level]) => level === "error")) return [];

  const others = [...build.outputs.keys()].toSorted().map((path) => build.outputs.get(path)!);
  const summary: Summary = {
    fileNames: Object.fromEntries(chunks.filter((it) => it.isEntry).map((it) => [it.name, it.fileName])),
    modules: chunks
      .flatMap((chunk) => chunk.moduleIds)
      .map((id) => build.keyOf(id))
      .toSorted(),
    standsFor: Object.fromEntries(others.map(({ path, standsFor }) => [path, standsFor])),
    problems: build.problems.toSorted(),
  };
  return [
    { path: "summary.json", text: JSON.stringify(summary) },
    ...chunks.map((chunk) => ({ path: `${build.folder}/${chunk.fileName}`, ...scriptOf(chunk, build) })),
    ...others,
  ];
}

function codeOf({ runs, members, after }: Group, dir: string): string {
  const from = (path: string): string => quoted(resolve(dir, path));
  return [
    ...(after ? [`import ${quoted(GROUP + after)};`] : []),
    ...runs.map((path) => `import ${from(path)};`),
    ...members.map(([path, name, as]) =>
      name === null
        ? `const $${as} = () => require(${from(path)}); export { $${as} as ${as} };`
        : `export ${name === "*" ? `* as ${as}` : `{ ${exportName(name)} as ${as} }`} from ${from(path)};`,
    ),
  ].join("\n");
}
