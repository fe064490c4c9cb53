import { execFileSync, execSync } from "node:child_process";
import fs from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { createSite, ROOT } from "./rig/site.ts";

const CONSUMER = `
import { createServer } from "node:http";
import { createProject, defineProcessor, type Diagnostic, type Report } from "nbob";

export default defineProcessor({
  options: { note: { type: "string", default: "", help: "What to say" },
    tags: { type: "array", default: [] }, sizes: { type: "array", items: { type: "number" }, default: [] },
    url: { type: ["string", "null"], default: null } },
  prepare: ({ options }) => ({ length: options.note.length }),
  each(file, { options, prepared }) {
    // @ts-expect-error There is no such option.
    options.other;
    options.tags.includes(options.url?.trim()) && options.sizes.map((size) => size.toFixed());
    return { path: file.path, text: options.note.repeat(prepared.length) + file.text };
  },
});

export async function main(): Promise<Report> {
  const project = await createProject({ dir: ".", options: { project: { version: "2" } } });
  project.on("diagnostic", (diagnostic: Diagnostic) => diagnostic.line).once("end", ({ ok }) => ok);
  // @ts-expect-error There is no such event.
  project.on("nothing", () => {});
  const middleware = project.middleware();
  createServer((request, response) => middleware(request, response, () => response.end()));
  const { url }: { url: string } = await project.serve();
  // @ts-expect-error A report is no string.
  const wrong: string = await project.watch([url]);
  return project.run(wrong, { yes: true });
}
`;

test("the packed package type-checks for a strict consumer, and imports by name", async () => {
  const compilerOptions = { strict: true, module: "nodenext", noEmit: true, types: ["node"] };
  const site = createSite({ "consumer.mts": CONSUMER, "consumer.cts": CONSUMER, "tsconfig.json": { compilerOptions } });

  // Packed from a copy without scripts, since `prepare` would rebuild dist under the other tests.
  const { scripts, ...manifest } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));
  site.write({ "../copy/package.json": manifest });
  for (const name of manifest.files)
    fs.cpSync(path.join(ROOT, name), site.path(`../copy/${name}`), { recursive: true });
  const tarball = execSync("npm pack --silent --offline", { cwd: site.path("../copy"), env: site.env })
    .toString()
    .trim();
  fs.mkdirSync(site.path("node_modules/nbob"), { recursive: true });
  execFileSync("tar", ["-xzf", `../copy/${tarball}`, "-C", "node_modules/nbob", "--strip-components=1"], {
    cwd: site.dir,
  });
  const readme = fs.readFileSync(path.join(ROOT, "README.md"), "utf8");
  const linked = [...readme.matchAll(/\]\((?!\w+:|#|LICENSE)([^)#]+)/g)].map(([, target]) => target);
  expect(linked).toContain("docs/first-project.md");
  expect(linked.filter((target) => !site.has(`node_modules/nbob/${target}`))).toEqual([]);
  site.link("@types/node", ...Object.keys(manifest.dependencies));

  const check = site.spawn(process.execPath, [path.join(ROOT, "node_modules/typescript/bin/tsc")]);
  await check.done;
  expect([check.output, check.code]).toEqual(["", 0]);

  const code = `import * as nbob from "nbob";
    const project = await nbob.createProject();
    console.log(Object.keys(nbob.default).sort().join(), (await project.run("clean")).ok);
    await project.close();`;
  const run = site.spawn(process.execPath, ["--input-type=module", "-e", code]);
  await run.done;
  expect(run.output).toBe("createProject,defineProcessor true\n");
});

test("an install that has only the sources bundles itself on its first run, and leaves the engines out", async () => {
  const site = createSite({ "a.css": "a { top: 0px }", "src/a.js": "out.push(1 + 1);" });
  const { dependencies } = JSON.parse(fs.readFileSync(path.join(ROOT, "package.json"), "utf8"));
  for (const name of ["package.json", "bin", "defaults", "lib", "processors", "scripts"])
    fs.cpSync(path.join(ROOT, name), site.path(`node_modules/nbob/${name}`), { recursive: true });
  site.link(...Object.keys(dependencies));

  const run = site.spawn(process.execPath, ["node_modules/nbob/bin/nb.cjs", "make"]);
  await run.done;
  expect([run.stderr, run.code, site.read("dist/a.css"), site.evaluate()]).toEqual(["", 0, "a{top:0}", [2]]);
  expect(site.read("node_modules/nbob/dist/LICENSES.txt")).not.toMatch(/^(lightningcss|sharp|terser|nbob) /m);
});
