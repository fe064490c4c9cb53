import { readFileSync } from "node:fs";
import { isAbsolute, posix } from "node:path";
import type { Plugin, PluginContext, SourceDescription } from "rolldown";
import { lazy } from "../../kit/lazy.ts";
import { OWN_URL } from "../../kit/links/link.ts";
import type { Build } from "../build.ts";
import { ASSET, fileOf, SCRIPT, STYLESHEET, SUFFIX } from "../module-ids.ts";
import { quoted } from "../rewriter.ts";
import { classicScript, moduleChunk } from "../workers.ts";

const mime = lazy(() => import("mrmime"));

const SECRETS = /(^|\/)\.env(\.(?!example|sample)|$)/;

/** Importing a picture, a font or the like gives its URL. A suffix says what else to make of a file. */
export const assets = (build: Build): Plugin => ({
  name: "nbob:assets",
  load: {
    filter: { id: [ASSET, SUFFIX] },
    async handler(id): Promise<SourceDescription | null> {
      const suffix = SUFFIX.exec(id)?.[1] ?? "url";
      if (!isAbsolute(id) || (suffix === "inline" && STYLESHEET.test(fileOf(id)))) return null;
      if (suffix === "json") return { code: bytesOf(fileOf(id), build).toString(), moduleType: "json" };
      return { code: await codeFor(fileOf(id), suffix, build, this), moduleType: "js", moduleSideEffects: false };
    },
  },
});

async function codeFor(id: string, suffix: string, build: Build, bundler: PluginContext): Promise<string> {
  const path = build.pathOf(id);
  const href = (link: string): string =>
    `export default /* @__PURE__ */ (() => new URL(${link}, import.meta.url).href)();`;
  if (SECRETS.test(path)) {
    build.error(`${path} cannot be imported, since that would publish all of it`, {
      path,
      fix: "Use import.meta.env.",
    });
    return "export default undefined;";
  }
  if (suffix.includes("worker")) return workerCode(id, suffix, build, bundler);
  if (suffix === "url") return href(quoted(build.urlOf(path)));
  if (suffix === "init") {
    return `export default async (imports = {}) => {
      const response = await fetch(new URL(${quoted(build.urlOf(path))}, import.meta.url));
      const result = await (response.headers.get("content-type") === "application/wasm"
        ? WebAssembly.instantiateStreaming(response, imports)
        : WebAssembly.instantiate(await response.arrayBuffer(), imports));
      return result.instance;
    };`;
  }
  if (suffix === "sheet") {
    return `import text from ${quoted(`./${encodeURIComponent(posix.basename(path))}?inline`)};
      const sheet = new CSSStyleSheet(); sheet.replaceSync(text); export default sheet;`;
  }

  const bytes = bytesOf(id, build);
  if (suffix === "raw") return `export default ${quoted(new TextDecoder().decode(bytes))};`;
  const base64 = bytes.toString("base64");
  if (suffix === "bytes") return `export default Uint8Array.from(atob("${base64}"), (it) => it.charCodeAt(0));`;
  return `export default "data:${(await mime()).lookup(path) ?? "application/octet-stream"};base64,${base64}";`;
}

/** As the user wrote it: earlier steps may have minified a page or a picture. */
function bytesOf(id: string, build: Build): Buffer {
  const { context } = build;
  const path = build.pathOf(id);
  if (!SCRIPT.test(path)) build.copied.add(path);
  context.track(id);
  try {
    return readFileSync(id);
  } catch {
    return context.readSync(id)!.bytes;
  }
}

async function workerCode(id: string, suffix: string, build: Build, bundler: PluginContext): Promise<string> {
  const kind = suffix.startsWith("shared") ? "SharedWorker" : "Worker";
  const start = (url: string, options: string): string =>
    `export default function (options) { return new ${kind}(${url}, ${options}); }`;
  if (suffix.endsWith("&inline")) {
    const text = quoted((await build.bundleAlone(id, build.folder))?.text ?? "");
    if (text.includes(OWN_URL)) {
      const fix = "Import it with ?worker, without &inline.";
      build.warn("An inline worker has no URL, so the files that it links cannot be found", { path: id, fix });
    }
    const url = `url ||= URL.createObjectURL(new Blob([${text}], { type: "text/javascript" }))`;
    return `let url; ${start(url, "options")}`;
  }
  // Whoever gets the URL may start it either way, and a classic script allows both.
  const isClassic = suffix.endsWith("&url") || /\bimportScripts\s*\(/.test(build.context.readSync(id)?.text ?? "");
  const link = isClassic ? quoted(await classicScript(id, build)) : moduleChunk(id, build, bundler);
  const url = `new URL(${link}, import.meta.url)`;
  if (suffix.endsWith("&url")) return `export default ${url}.href;`;
  return start(url, isClassic ? "options" : '{ ...options, type: "module" }');
}
