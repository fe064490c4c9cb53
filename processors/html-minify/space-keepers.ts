// Finds the elements in which a stylesheet shows white space as it is written. Naming too many costs only bytes,
// so a rough reading will do, and it serves for Less and SCSS as well.

export const KEEPS_SPACE = /white-space(?:-collapse)?\s*:\s*(?:pre|break-spaces)/i;
const COMMENT = /\/\*[^]*?(?:\*\/|$)|(?<!\S)\/\/.*/g;

/** For each such rule, a tag, `.class`, `#id` or `[attribute` of its elements or their ancestors; else `*`. */
export function spaceKeepers(css: string): string[] {
  if (!KEEPS_SPACE.test(css)) return [];
  const found: string[] = [];
  const open: string[] = [];
  for (const [, text, end] of css.replace(COMMENT, "").matchAll(/([^{};]*)([{};]|$)/g)) {
    if (end === "{") open.push(text!);
    else if (KEEPS_SPACE.test(text!)) found.push(...subjectsOf(open.filter((it) => !/^\s*@/.test(it))));
    if (end === "}") open.pop();
  }
  return found;
}

/** `nesting` is a rule's selector list, after those of the rules around it. */
function subjectsOf(nesting: string[]): string[] {
  if (nesting.length === 0) return [];
  const outer = subjectsOf(nesting.slice(-8, -1));
  const plain = nesting
    .at(-1)!
    .replace(/\([^()]*\)/g, "")
    .replace(/(\[[\w-]+)[^[\]]*\]/g, "$1");
  const subjects = plain.split(",").flatMap((selector) => {
    if (/:(before|after|marker|placeholder)\b/.test(selector)) return [];
    if (selector.includes("\\")) return "*";
    const compounds = selector
      .split(/[+~]/)
      .at(-1)!
      .replace(/:+[\w-]+/g, "")
      .split(/[\s>]+/);
    const subject = compounds.findLast((it) => /\w/.test(it)) ?? "";
    const suffix = /^&([\w-]+)/.exec(subject)?.[1];
    if (suffix) return outer.slice(0, 20).map((it) => it + suffix);
    return (
      /[.#[][^.#[]+/.exec(subject)?.[0] ??
      /^[\w-]+/.exec(subject)?.[0].toLowerCase() ??
      (outer.length > 0 ? outer : "*")
    );
  });
  return [...new Set(subjects)];
}
