// Minifies with Lightning CSS. Each statement that it would harm or lose is swapped for a marker, and is put back
// afterwards without its white space.
import type { Warning } from "lightningcss";
import type { Stylesheet } from "../../kit/stylesheet.ts";
import { isFragile } from "./fragile.ts";
import { type LightningOptions, runLightning, type Stretch } from "./lightning.ts";
import { Lines, MappedWriter } from "./mapped-writer.ts";
import { squeeze } from "./squeeze.ts";
import { LICENCE, splitStatements, type Statement } from "./statements.ts";

export interface Minified extends Stylesheet {
  /** Its braces, quotes and comments are all closed. */
  isWellFormed: boolean;
  /** Some rules went around Lightning CSS, and so got no prefixes. */
  hasSkippedRules: boolean;
  /** What Lightning CSS could not parse. Lines and columns count from 1. */
  doubts: { message: string; line: number; column: number }[];
}

const MARKER = "@-_;";
/** Lightning CSS recurses into blocks, and takes the process down when its stack is full. */
const MAX_DEPTH = 50;
const NON_ASCII = /[\u0080-\u{10FFFF}]/gu;
const isAscii = (text: string): boolean => Buffer.byteLength(text) === text.length;

export function minify(path: string, source: string, options: LightningOptions & { keepLicences: boolean }): Minified {
  // Lightning CSS counts these as line breaks, and maps do not.
  const css = source.replace(/\r(?!\n)|\f/g, " ");
  const lines = new Lines(css);
  const { statements, isWellFormed } = splitStatements(css);
  const mode = { prefix: options.prefix, hasBrowsers: options.browsers !== undefined };
  const skipped = new Set(
    statements.filter(({ start, end, isComment, depth }) =>
      isComment ? LICENCE.test(css.slice(start, end)) : depth > MAX_DEPTH || isFragile(css.slice(start, end), mode),
    ),
  );

  const doubts: Minified["doubts"] = [];
  let { stretches, warnings } = runLightning(mask(css, skipped), options);
  const skippedAtFirst = skipped.size;
  for (const warning of warnings.filter(isLoss)) {
    const statement = statementAt(lines.offsetOf(warning.loc.line - 1, warning.loc.column - 1), statements);
    if (!statement || skipped.has(statement)) continue;
    skipped.add(statement);
    if (!warning.message.startsWith("Unknown at rule")) doubts.push({ message: warning.message, ...warning.loc });
  }
  const kept = statements.filter((statement) => skipped.has(statement));
  if (skipped.size > skippedAtFirst) ({ stretches } = runLightning(mask(css, kept), options));

  const parts = unmask(stretches, kept, ({ start, end }) =>
    squeeze(css.slice(start, end), options.keepLicences).map(({ text, offset }) => ({
      text,
      from: lines.positionOf(start + offset),
    })),
  );
  const hasSkippedRules = kept.some(({ isComment }) => !isComment);
  return { ...assemble(parts, css, path), isWellFormed, hasSkippedRules, doubts };
}

/** A pseudo-class that it does not know is kept all the same, and markers are our own. */
const isLoss = ({ message }: Warning): boolean =>
  !/is not recognized as a valid pseudo|^Unknown at rule: @-_$/.test(message);

/** Keeps the lines and columns of all else as they are. */
function mask(css: string, statements: Iterable<Statement>): string {
  let [masked, done] = ["", 0];
  for (const { start, end } of statements) {
    const blank = css.slice(start, end).replace(/[^\n]+/g, (line) => " ".repeat(line.length));
    masked += css.slice(done, start) + MARKER + blank.replace(/^ {1,4}/, "");
    done = end;
  }
  return masked + css.slice(done);
}

function unmask(stretches: Stretch[], kept: Statement[], restore: (statement: Statement) => Stretch[]): Stretch[] {
  let next = 0;
  const parts = stretches.flatMap(({ text, from }) =>
    text.startsWith(MARKER) && next < kept.length
      ? [...restore(kept[next++]!), { text: text.slice(MARKER.length) }]
      : { text, from },
  );
  // An unclosed block swallows the markers that follow it.
  return [...parts, ...kept.slice(next).flatMap(restore)];
}

function statementAt(offset: number, statements: Statement[]): Statement | undefined {
  let [low, high] = [0, statements.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (statements[middle]!.end < offset) low = middle + 1;
    else high = middle;
  }
  return statements[low];
}

/** Lightning CSS spells out escapes and drops `@charset`, which garbles text on a page in another encoding. */
function assemble(parts: Stretch[], source: string, path: string): Stylesheet {
  const typed = new Set(isAscii(source) ? [] : source.match(NON_ASCII));
  // A space ends the escape, unless the string ends there.
  const escape = (character: string, at: number, text: string): string =>
    typed.has(character)
      ? character
      : `\\${character.codePointAt(0)!.toString(16)}${text[at + character.length] === '"' ? "" : " "}`;
  const texts = parts.map(({ text }) => (isAscii(text) ? text : text.replace(NON_ASCII, escape)));
  const writer = new MappedWriter();
  if (texts.some((text) => !text.startsWith("/*") && !isAscii(text))) writer.write('@charset "UTF-8";');
  parts.forEach(({ from }, index) => writer.write(texts[index]!, from));
  return writer.finish(path);
}
