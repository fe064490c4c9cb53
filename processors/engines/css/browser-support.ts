// Finds out what a list of browsers needs, by showing Lightning CSS one declaration or selector at a time.
// It never sees the stylesheet, so it cannot merge, reorder or drop any of it.
import { browserslistToTargets, Features, type Targets, transform } from "lightningcss";
import { CssParser } from "../../kit/css-rules.ts";

/** Lowering these changes what a page does. */
export const INEXACT: number = Features.LightDark | Features.FontFamilySystemUi;

/** One declaration as Lightning CSS writes it for today's browsers, and for those of the list. */
export interface Spellings {
  modern: string[];
  compatible: string[];
}

export class BrowserSupport {
  readonly #targets: Targets[];
  readonly #answers = new Map<string, string>();

  constructor(browsers: string[]) {
    // It goes by each browser's oldest version, and so misses the prefixes that came with Safari 9.
    const recent = browsers.filter((browser) => !/^(?:safari|ios_saf) [3-8]\b/.test(browser));
    this.#targets = (recent.length < browsers.length ? [browsers, recent] : [browsers]).map(browserslistToTargets);
  }

  /** What a small stylesheet becomes for these browsers. */
  rewrite(css: string): string {
    if (!this.#answers.has(css)) this.#answers.set(css, run(css, this.#targets[0]!));
    return this.#answers.get(css)!;
  }

  /** Whether a minified stylesheet has syntax that one of the browsers lacks. */
  lacks(css: string): boolean {
    return this.rewrite(css) !== css;
  }

  /** Leaves out the declarations that are written the same for all browsers. */
  spell(declarations: string[]): Map<string, Spellings> {
    const spellings = new Map<string, Spellings>();
    if (declarations.length === 0) return spellings;
    // The marker keeps equal rules from being merged.
    const css = declarations.map((text, index) => `._${index}{--nbob:${index};${text}}`).join("");
    const [modern, ...compatible] = [{}, ...this.#targets].map((targets) => {
      const parts = run(css, targets).split(/\._(\d+)\{--nbob:\1\b/);
      const blocks: string[] = [];
      for (let at = 1; at < parts.length; at += 2) blocks[Number(parts[at])] = parts[at + 1]!;
      return blocks;
    });
    declarations.forEach((text, index) => {
      if (compatible.every((blocks) => blocks[index] === modern![index])) return;
      const all = compatible.flatMap((blocks) => declarationsIn(blocks[index]));
      spellings.set(text, { modern: declarationsIn(modern![index]), compatible: [...new Set(all)] });
    });
    return spellings;
  }
}

const declarationsIn = (block = ""): string[] => new CssParser(`a{${block}`).next()!.children!.map(({ text }) => text);

function run(css: string, targets: Targets): string {
  const exclude = INEXACT;
  const { code } = transform({
    filename: "",
    code: Buffer.from(css),
    minify: true,
    errorRecovery: true,
    targets,
    exclude,
  });
  return Buffer.from(code).toString();
}
