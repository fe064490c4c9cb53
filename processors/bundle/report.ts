import { isBuiltin } from "node:module";
import { posix, resolve } from "node:path";
import type { OutputChunk, RolldownLog } from "rolldown";
import type { Details, JsonObject } from "../../lib/processor.ts";
import { isInPackage, readManifest, splitSpecifier } from "../kit/packages.ts";
import { worded } from "../kit/parse-script.ts";
import { originsOf } from "../kit/stylesheet.ts";
import type { Build } from "./build.ts";
import { fileOf, STYLESHEET } from "./module-ids.ts";
import { guardOf } from "./plugins/node-modules.ts";

/** Adds a message of the bundler to the build's problems, in nBob's words. */
export function report(
  level: "warn" | "error",
  log: RolldownLog,
  chunks: OutputChunk[] | undefined,
  build: Build,
): void {
  const id = log.id ?? log.loc?.file;
  const path = id === undefined ? undefined : build.pathOf(resolve(build.context.dir, fileOf(id).replace("\0", "")));
  const [message, details] = worded(log);
  const wanted = log.code === "UNRESOLVED_IMPORT" ? (log.exporter ?? /['"](.+?)['"]/.exec(message)?.[1]) : undefined;
  if (id !== undefined && build.compiled.has(id) && details.line) {
    const map = build.compiled.get(id);
    const { line, column } = (map && !wanted && originsOf({ text: "", map })(details.line, details.column!)) || {};
    Object.assign(details, { line, column, near: wanted });
  }
  if (log.code === "MISSING_EXPORT" && STYLESHEET.test(log.exporter ?? "") && !/\.module\.\w+$/.test(log.exporter!))
    details.fix = "For its text, add ?inline. For its class names, name it *.module.css. To apply it, import no name.";
  if (wanted !== undefined) reportMissing(wanted, { ...details, path }, chunks, build);
  else if (level === "error" || !isInPackage(path ?? "")) build[level](message, { ...details, path });
}

function reportMissing(specifier: string, place: Details, chunks: OutputChunk[] | undefined, build: Build): void {
  const { path = "" } = place;
  const message = `Cannot find "${specifier}"`;
  const details = { ...place, length: specifier.length + 2, fix: adviceOn(specifier) };
  if (!isInPackage(path) || specifier.startsWith(".")) return build.error(message, details);

  const id = resolve(build.context.dir, path);
  const guard = guardOf(specifier, id, build);
  const isOptional = isOptionalFor(path, splitSpecifier(specifier)[0], build);
  const isUsed = chunks?.some((it) => it.moduleIds.includes(id) || it.imports.includes(specifier));
  if (guard === "try" || (isOptional && (guard || !isUsed))) return;
  if (guard) build.warn(`${message}, so the code that asks for it will throw`, details);
  else build.error(message, details);
}

function isOptionalFor(importer: string, name: string, { context }: Build): boolean {
  const at = importer.lastIndexOf("node_modules/") + "node_modules/".length;
  const root = posix.join(importer.slice(0, at), splitSpecifier(importer.slice(at))[0]);
  const { peerDependenciesMeta, optionalDependencies } = readManifest(root, context) ?? {};
  const peer = Object(Object(peerDependenciesMeta)[name]) as JsonObject;
  return peer.optional === true || name in Object(optionalDependencies);
}

function adviceOn(specifier: string): string {
  if (isBuiltin(specifier)) return "That is a module of Node, which browsers do not have.";
  if (/^([./]|url:)/.test(specifier)) return "Check the path, and its letter case.";
  if (/^[\w-]+:/.test(specifier)) return "A plugin makes that module. List it in make:js:bundle.plugins.";
  if (!/^@?\w/.test(specifier))
    return 'Aliases come from make:js:bundle.alias, "paths" in tsconfig.json or "imports" in package.json.';
  const [name] = splitSpecifier(specifier.replace(/\?.*/, ""));
  return `Run npm install ${name}. If the browser is to load it, list it in make:js:bundle.external.`;
}
