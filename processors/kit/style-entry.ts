// Many sites keep their Sass or Less beside the CSS that was once made from it. Such a site works as it is, so it
// must build, whatever has become of those sources.
import { posix } from "node:path";
import type { Details, File, Output } from "../../lib/processor.ts";
import type { AnyContext, Stylesheet } from "./stylesheet.ts";

/** Compiles a file to the `.css` beside it. `isHelper` says whether it is only there to be imported. */
export async function compileEntry(
  file: File,
  context: AnyContext,
  compile: (context: AnyContext) => Promise<Stylesheet | undefined>,
  isHelper = (): boolean => false,
): Promise<Output | undefined> {
  const path = file.path.replace(/(\.[^./]*)?$/, ".css");
  const isWritten = (css: string): boolean => !context.list(["**/*.css"], { madeBy: "*" }).includes(css);
  if (
    path !== file.path &&
    context.probe(path) === "file" &&
    context.list(["**/*.css"]).includes(path) &&
    isWritten(path)
  ) {
    const fix = `To publish what ${posix.basename(file.path)} says, delete ${path}.`;
    return void context.warn(`${path} is published as it is, and ${file.path} is not compiled`, { fix });
  }

  const errors: [string, Details?][] = [];
  const sheet = await compile({ ...context, error: (...error) => void errors.push(error) });
  if (errors.length === 0) return sheet && { ...sheet, path };
  if (isHelper()) return undefined;
  const { dir, name } = posix.parse(path);
  const isResult = (css: string): boolean => [`${name}.css`, `${name}.min.css`].includes(posix.basename(css));
  const result = /(?:^|\/)(?:s[ac]ss|less)(?:\/|$)/i.test(dir) && context.list(["**/css/**/*.css"]).find(isResult);
  for (const [message, details] of errors) {
    if (result && isWritten(result))
      context.warn(`${message}; ${result} is taken for the result of ${file.path}`, details);
    else context.error(message, details);
  }
  return undefined;
}
