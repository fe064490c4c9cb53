// Bundles nBob into dist/, so that start-up opens few files. Engines load when a step needs them.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire, isBuiltin } from "node:module";
import { dirname, isAbsolute, join, relative } from "node:path";
import { build } from "rolldown";

const root = join(import.meta.dirname, "..");
const dist = join(root, "dist");

/**
 * The small libraries that nearly every run needs, and the AWS SDK: no version range can keep its many parts on
 * releases that support Node 20, and one file loads faster than its hundreds.
 */
const INLINED =
  /^(minimatch|es-module-lexer|mustache|jsonc-parser|htmlparser2|rolldown|oxc-minify|@(jridgewell|aws-sdk)\/[\w-]+)(\/|$)/;

/** The JavaScript around a native engine loads in half the time when inlined. It is pinned to match its binary. */
const nativeEngines = {
  name: "native-engines",
  // Where it is required and not imported, it is to load late, for which it needs a file of its own.
  resolveId: (id, _, { kind }) =>
    id === "./oxc.ts" && kind === "require-call" ? { id: "./oxc.cjs", external: true } : null,
  // The binary is found from where the engine is installed.
  transform(code, id) {
    const engine = /node_modules[\\/](rolldown|oxc-minify)[\\/]/.exec(id)?.[1];
    return (
      engine &&
      code.replace(
        "createRequire(import.meta.url)",
        `createRequire(createRequire(import.meta.url).resolve("${engine}"))`,
      )
    );
  },
};

/** nBob itself may lie in a node_modules folder, when it is bundled on its first run. */
const isThirdParty = (file) => /^\.\.|node_modules/.test(relative(root, file));

const common = {
  cwd: root,
  platform: "node",
  plugins: [nativeEngines],
  // Rolldown's switch for not validating its options at run time. The type checker does that for ours.
  transform: { define: { "globalThis.process.env.ROLLUP_TEST": "true" } },
  resolve: { mainFields: ["module", "main"] },
  external: (id, importer) =>
    isBuiltin(id) ||
    (!/^[.\0]/.test(id) && !isAbsolute(id) && !INLINED.test(id) && !(importer && isThirdParty(importer))),
};

rmSync(dist, { recursive: true, force: true });
const { output } = await build({
  ...common,
  input: { main: "lib/cli/main.ts", index: "lib/index.ts", worker: "lib/worker.ts", oxc: "processors/kit/oxc.ts" },
  output: {
    dir: dist,
    format: "cjs",
    entryFileNames: "[name].cjs",
    chunkFileNames: "[name]-[hash].cjs",
    comments: false,
  },
});
writeFileSync(
  join(dist, "LICENSES.txt"),
  licences(output.flatMap((chunk) => chunk.moduleIds ?? []).filter(isThirdParty)),
);

// Browser code: each file directly in lib/server/client/ whose name ends in .entry.ts becomes dist/client/<name>.js.
const clientDir = join(root, "lib/server/client");
for (const name of existsSync(clientDir) ? readdirSync(clientDir).filter((it) => it.endsWith(".entry.ts")) : []) {
  const file = join(dist, "client", name.replace(".entry.ts", ".js"));
  await build({
    input: join(clientDir, name),
    output: { file, format: "iife", minify: true },
  });
}

// The project's own data, for the files that are generated from it.
await build({
  ...common,
  input: "scripts/generate.ts",
  output: { file: join(dist, "generate.cjs"), format: "cjs", codeSplitting: false },
});
createRequire(import.meta.url)(join(dist, "generate.cjs"));
rmSync(join(dist, "generate.cjs"));

// An install from Git without development packages has no compiler, and does without types.
const compiler = join(root, "node_modules/typescript/bin/tsc");
if (existsSync(compiler)) {
  execFileSync(process.execPath, [compiler, "-p", "tsconfig.types.json"], { cwd: root, stdio: "inherit" });
  copyTypes("lib/index.d.ts");
  rmSync(join(dist, "all-types"), { recursive: true });
}

// With a bundle in it, the package can do without its sources.
for (const folder of ["lib", "processors", "scripts"]) writeFileSync(join(root, folder, ".npmignore"), "*\n");

/** Keeps only the declarations that the public API needs. */
function copyTypes(file) {
  if (existsSync(join(dist, "types", file))) return;
  const text = readFileSync(join(dist, "all-types", file), "utf8");
  mkdirSync(dirname(join(dist, "types", file)), { recursive: true });
  writeFileSync(join(dist, "types", file), text.replace(/("\.[^"]*)\.ts"/g, '$1.js"'));
  for (const [, imported] of text.matchAll(/"(\.[^"]*)\.ts"/g)) copyTypes(join(dirname(file), `${imported}.d.ts`));
}

function licences(moduleIds) {
  const folders = new Set(moduleIds.flatMap((id) => /^.*node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(id)?.[0] ?? []));
  const texts = [...folders].toSorted().map((folder) => {
    const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
    const file = readdirSync(folder).find((it) => /^licen[cs]e/i.test(it));
    return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), "utf8") : ""}`;
  });
  return ["The files in this folder include the following packages.\n", ...texts].join(`\n${"-".repeat(80)}\n`);
}
