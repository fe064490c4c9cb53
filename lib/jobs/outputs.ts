// Turns what a processor returned into files: checked, encoded, and with maps that reach the sources.
import { posix } from "node:path";
import { markedEncoding } from "../diagnostics/decode-text.ts";
import { type Content, contentOf } from "../files/content.ts";
import { takesMap } from "../files/file-set.ts";
import { projectPath } from "../files/paths.ts";
import { parseMap, serializeMap, type SourceMap, textsOfJoined, unparsedTextsOf } from "../files/source-map.ts";
import { inferMap, traceMap } from "../files/trace-map.ts";
import type { Output } from "../processor.ts";
import { type JobFile, SELF } from "./job-file.ts";
import type { JobScope } from "./job-scope.ts";
import type { JobOutput } from "./job.ts";

const EXPECTED = "a file such as { path, text } or { path, bytes }, a list of files, or nothing";

export function toOutputs(result: unknown, inputs: JobFile[], isForOneFile: boolean, scope: JobScope): JobOutput[] {
  const outputs = [result].flat().filter((output) => output !== undefined && output !== null);
  const made = outputs.map((output) => {
    if (typeof output !== "object" || typeof (output as Output).path !== "string") {
      const found = typeof output === "object" ? "an object without a path" : `a ${typeof output}`;
      throw new Error(`The processor returned ${found}; expected ${EXPECTED}`);
    }
    return toJobOutput(output as Output, inputs, scope);
  });
  const gone = new Set(inputs.map(({ path }) => path));
  for (const { path } of made) gone.delete(path);
  for (const [index, output] of (outputs as (Output & { [SELF]?: JobFile })[]).entries()) {
    const before = output[SELF] ?? (isForOneFile && outputs.length === 1 ? inputs[0] : undefined);
    const standsFor = output.standsFor ?? (before && gone.has(before.path) ? [before.path] : []);
    if (standsFor.length > 0) made[index]!.standsFor = [standsFor].flat().map(String);
  }
  return made;
}

function toJobOutput(output: Output & { [SELF]?: JobFile }, inputs: JobFile[], scope: JobScope): JobOutput {
  const input = inputs.length === 1 ? inputs[0] : undefined;
  const path = checkedPath(output.path);
  const base = output[SELF];
  const { text, bytes, map }: Partial<Output> = output === base ? {} : output;
  if (base && text === undefined && bytes === undefined) {
    return { path, content: base.entry.content, map: map === null ? undefined : movedMap(base, path) };
  }
  if (typeof text !== "string" && !(text === undefined && bytes instanceof Uint8Array)) {
    throw new Error(
      `The processor returned ${path} without a string as text or a Buffer as bytes; expected ${EXPECTED}`,
    );
  }

  const before = base ?? input;
  const content = contentOf(text === undefined ? bytes! : withMark(text, path, before));
  if (map === null || (!map && !takesMap(path))) return { path, content };
  if (!map && before?.entry.content.hash === content.hash) return { path, content, map: movedMap(before, path) };
  // An edit has moved the code of a file whose map leads to the sources already.
  const moved = map as SourceMap | undefined;
  const texts = moved && unparsedTextsOf(moved);
  if (texts && moved.sources === before?.map?.sources)
    return { path, content, map: contentOf(serializeMap(moved, path, [texts])) };
  const from = before ?? scope.files.get(path);
  const own = map ? givenMap(map, input, scope) : from && text !== undefined && inferMap(from, text);
  if (!own) return { path, content };
  return { path, content, map: contentOf(storedForm(own, path, inputs, scope)) };
}

function storedForm(map: SourceMap, path: string, inputs: JobFile[], { files, quoted }: JobScope): Buffer {
  const mayBeJoined = !map.sourcesContent && !map.sources.some((source) => files.has(source));
  const texts = mayBeJoined
    ? textsOfJoined(
        map.sources,
        inputs.map((input) => input.map),
      )
    : undefined;
  if (texts) return serializeMap(map, path, texts);
  const traced = traceMap(map, (source) => files.get(source));
  const items = traced.sources.map((_, index) => {
    const text = traced.sourcesContent?.[index] ?? null;
    return (text !== null && quoted.get(text)) || JSON.stringify(text);
  });
  return serializeMap(traced, path, items);
}

function checkedPath(given: string): string {
  const path = posix.normalize(given.replaceAll("\\", "/"));
  if (/^(\.\.?(\/|$)|\/|[a-z]:)|\/$|\0/i.test(path) || /(^|\/)\.git\//i.test(path)) {
    throw new Error(`The output path "${given}" does not name a file inside the dist folder`);
  }
  return path;
}

/** A page that declared its encoding only by a byte-order mark must keep one. */
function withMark(text: string, path: string, before: JobFile | undefined): string {
  const needsOne = before && /\.html?$/i.test(path) && /[^\p{ASCII}]/u.test(text) && !/<meta[^>]+charset/i.test(text);
  return needsOne && markedEncoding(before.entry.content.read()) ? `\uFEFF${text}` : text;
}

/** The map of a file whose bytes stay, for its new place. */
function movedMap(file: JobFile, path: string): Content | undefined {
  const { map } = file.entry;
  const depth = (of: string): number => of.split("/").length;
  const fits = posix.dirname(path) === posix.dirname(file.path) || (!map?.diskPath && depth(path) === depth(file.path));
  return !map || fits ? map : file.map && contentOf(serializeMap(file.map, path));
}

function givenMap(given: object | string, input: JobFile | undefined, scope: JobScope): SourceMap {
  let map: SourceMap;
  try {
    const isPlain = typeof (given as SourceMap).mappings === "string" && Array.isArray((given as SourceMap).sources);
    map = isPlain ? (given as SourceMap) : parseMap(typeof given === "string" ? given : JSON.stringify(given), "");
  } catch (error) {
    throw new Error(`The processor returned a map that is no version 3 source map: ${(error as Error).message}`, {
      cause: error,
    });
  }
  const { names = [], mappings, sourcesContent } = map;
  const sources = map.sources.map((source) => (/^\w\w+:/.test(source) ? source : projectPath(scope.dir, source ?? "")));
  // Engines give a lone input all sorts of names, or none.
  const content = sourcesContent?.[0];
  const isInput = input && sources.length === 1 && !scope.files.has(sources[0]!);
  if (isInput && (content ? content === input.text : !input.map?.sources.includes(sources[0]!)))
    sources[0] = input.path;
  return { version: 3, sources, sourcesContent, names, mappings };
}
