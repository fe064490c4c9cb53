import { decode, encode, type SourceMapSegment } from "@jridgewell/sourcemap-codec";
import { originalPositionFor, TraceMap, traceSegment } from "@jridgewell/trace-mapping";
import type { Context, Details, SourceMap } from "../../lib/processor.ts";
import { CssTokenizer } from "./css-tokens.ts";

export type AnyContext = Context<unknown, unknown>;

/** CSS on its way through a job. The sources of its map are project paths. */
export interface Stylesheet {
  text: string;
  map: SourceMap;
}

/** The CSS that a step is given. */
export interface Source {
  path: string;
  text: string;
  /** The same text with its map, if this job made it from the file at `path`. */
  compiled?: Stylesheet;
}

/** Lines and columns count from 1. */
export interface Place {
  path: string;
  line: number;
  column: number;
}

/** Sources are hidden behind numbers, because the library would resolve them as URLs. */
const tracerOf = (map: SourceMap): TraceMap =>
  new TraceMap({ ...map, sources: map.sources.map((_, index) => String(index)) });

/** Gives a function that finds where a line and a column of the stylesheet were written. */
export function originsOf({ map }: Stylesheet): (line: number, column: number) => Place | undefined {
  const tracer = tracerOf(map);
  return (line, column) => {
    const found = originalPositionFor(tracer, { line, column: column - 1 });
    if (found.source === null) return undefined;
    return { path: map.sources[Number(found.source)]!, line: found.line, column: found.column + 1 };
  };
}

/** Where a character of a source was written. */
export function originOf({ path, text, compiled }: Source, offset: number): Details {
  const lines = text.slice(0, offset).split("\n");
  const [line, column] = [lines.length, lines.at(-1)!.length + 1];
  return compiled ? (originsOf(compiled)(line, column) ?? { path }) : { path, line, column };
}

/** Puts Sass or Less ahead of a file's first line, so that its lines keep their numbers. */
export function withPrefix(prefix: string, text: string): string {
  let line = "";
  for (let tokens = new CssTokenizer(prefix), end = 0; tokens.nextInSource() !== "end"; end = tokens.end) {
    line += (tokens.start > end ? " " : "") + tokens.text;
  }
  return line === "" || /[;}]$/.test(line) ? line + text : `${line};${text}`;
}

/** Leads the part of `outer` that points into the source at `index` on through that source's own map. */
export function chainMaps(outer: SourceMap, inner: SourceMap, index = 0): SourceMap {
  const tracer = tracerOf(inner);
  const others = outer.sources.flatMap((_, at) => (at === index ? [] : at));
  const lines = decode(outer.mappings).map((segments) =>
    segments.map(([at, source, line = 0, column = 0]): SourceMapSegment => {
      if (source === undefined) return [at];
      if (source !== index) return [at, inner.sources.length + others.indexOf(source), line, column];
      const found = traceSegment(tracer, line, column);
      return found && found.length !== 1 ? [at, found[1], found[2], found[3]] : [at];
    }),
  );
  return {
    version: 3,
    sources: [...inner.sources, ...others.map((at) => outer.sources[at]!)],
    sourcesContent: [
      ...inner.sources.map((_, at) => inner.sourcesContent?.[at] ?? null),
      ...others.map((at) => outer.sourcesContent?.[at] ?? null),
    ],
    names: [],
    mappings: encode(lines),
  };
}
