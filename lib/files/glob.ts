import { braceExpand, Minimatch } from "minimatch";
import { usageFailure } from "../diagnostics/failure.ts";

const MAX_EXPANSIONS = 10_000;
const MAX_OUTLINES = 100;

/** The literal parts of a glob without braces. Comparing those is many times faster than matching the glob. */
interface Outline {
  prefix: string;
  middle: string;
  suffix: string;
  /** The outline is the whole glob if that has no wildcard, or only one for a file's name, at one or any depth. */
  form: "literal" | "one level" | "any depth" | "other";
}

const ANYTHING: Outline = { prefix: "", middle: "", suffix: "", form: "other" };

/** One pattern: a minimatch glob, or a `/regular expression/`. It is compiled only when comparing strings cannot decide. */
export class Glob {
  readonly source: string;
  readonly #dot: boolean;
  readonly #outlines: Outline[] = [ANYTHING];
  readonly #regex: RegExp | undefined;
  #minimatch: Minimatch | undefined;

  /** With `dot`, wildcards match names that start with a dot too. */
  constructor(source: string, dot: boolean) {
    this.source = source;
    this.#dot = dot;
    if (/^\/.+\/[imsu]*$/.test(source)) this.#regex = compileRegex(source);
    else {
      const globs = expand(source);
      if (globs.length <= MAX_OUTLINES && !source.includes("\\")) this.#outlines = globs.map(outlineOf);
    }
  }

  /** The path that it spells out, if it has no wildcards. */
  get onlyPath(): string | undefined {
    return this.#outlines.length === 1 && this.#outlines[0]!.form === "literal" ? this.#outlines[0]!.prefix : undefined;
  }

  /** The extensions of which every match has one, if the pattern says. */
  get extensions(): string[] | undefined {
    const extensions = this.#outlines.map(({ prefix, suffix, form }) =>
      extensionOf(form === "literal" ? prefix : suffix),
    );
    return extensions.includes("") ? undefined : extensions;
  }

  /** The source of a regular expression that every match passes. */
  get prefilter(): string {
    const escape = (text: string): string => text.replace(/[^\w]/g, "\\$&");
    const prefilterOf = ({ prefix, middle, suffix }: Outline): string =>
      prefix ? `^${escape(prefix)}` : suffix ? `${escape(suffix)}$` : escape(middle);
    return this.#outlines.map(prefilterOf).join("|");
  }

  /** A wildcard pattern for `.js` also matches `.JS`. */
  matches(path: string): boolean {
    if (this.#matchesAsSpelled(path)) return true;
    return hasCapitalExtension(path) && !this.#regex && this.onlyPath === undefined
      ? this.#matchesAsSpelled(path.replace(/\.[^/]*$/, (extensions) => extensions.toLowerCase()))
      : false;
  }

  #matchesAsSpelled(path: string): boolean {
    // An indexed loop, because this runs for every file long before it is optimized.
    for (let index = 0; index < this.#outlines.length; index++) {
      const { prefix, middle, suffix, form } = this.#outlines[index]!;
      if (!path.endsWith(suffix) || !path.startsWith(prefix) || !path.includes(middle)) continue;
      if (form === "literal" ? path !== prefix : form === "one level" && path.includes("/", prefix.length)) continue;
      const isCertain =
        form === "literal" || (form !== "other" && path[0] !== "." && !path.includes("/.") && path !== prefix);
      return isCertain || (this.#regex ? this.#regex.test(path) : this.#compiled().match(path));
    }
    return false;
  }

  /** Whether something inside a folder could match. */
  reaches(folder: string): boolean {
    const inside = `${folder}/`;
    const near = this.#outlines.filter(({ prefix }) => inside.startsWith(prefix) || prefix.startsWith(inside));
    if (near.length === 0) return false;
    const isPlain = near.some(({ form }) => form === "any depth") && !/(^|\/)\./.test(folder);
    return isPlain || this.#regex !== undefined || this.#compiled().match(folder, true);
  }

  #compiled(): Minimatch {
    const options = { dot: this.#dot, nonegate: true, nocomment: true, platform: "linux" } as const;
    return (this.#minimatch ??= new Minimatch(this.source, options));
  }
}

const hasCapitalExtension = (path: string): boolean => /\.[a-z\d]*[A-Z][a-zA-Z\d]*$/.test(path);

/** From the last dot on, in lower case, or nothing. */
export function extensionOf(path: string): string {
  const dot = path.lastIndexOf(".");
  return dot < 0 ? "" : path.slice(dot).toLowerCase();
}

function outlineOf(glob: string): Outline {
  if (/\/\/|(^|\/)\.\.?\/|\/$/.test(glob)) return ANYTHING;
  if (/[?[\]{}()|]/.test(glob)) return { ...ANYTHING, prefix: /^[\w./ -]*/.exec(glob)![0] };
  if (!glob.includes("*")) return { prefix: glob, middle: "", suffix: "", form: "literal" };
  const pieces = glob.split(/\*\*\/|\*+/);
  const [prefix, suffix] = [pieces[0]!, pieces.at(-1)!];
  const middle = pieces.slice(1, -1).reduce((longest, piece) => (piece.length > longest.length ? piece : longest), "");
  const rest = /^(|.*\/)$/.test(prefix) && !suffix.includes("/") ? glob.slice(prefix.length) : "";
  const form = rest === `*${suffix}` ? "one level" : rest === `**/*${suffix}` || rest === "**" ? "any depth" : "other";
  return { prefix, middle, suffix, form };
}

function expand(source: string): string[] {
  const globs = source.includes("{") ? braceExpand(source, { braceExpandMax: MAX_EXPANSIONS + 1 }) : [source];
  if (globs.length <= MAX_EXPANSIONS) return globs;
  const message = `The pattern ${source.slice(0, 80)} has more than 10,000 brace expansions`;
  throw usageFailure(message, { fix: "Use wildcards in place of the braces." });
}

function compileRegex(source: string): RegExp {
  const end = source.lastIndexOf("/");
  try {
    return new RegExp(source.slice(1, end), source.slice(end + 1));
  } catch (error) {
    const fix = "A pattern between slashes is a regular expression; a glob has no leading slash.";
    throw usageFailure(`The pattern ${source} is not valid: ${(error as Error).message}`, { fix });
  }
}
