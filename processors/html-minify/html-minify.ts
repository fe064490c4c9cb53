import { type Context, defineProcessor, list, optionalText } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./minifier.ts"));
const rules = lazy(() => import("./space-keepers.ts"));

const STYLESHEETS = ["**/*.{css,less,scss}"];

/** Drops comments and shrinks white space. Tags, attributes, scripts and styles stay as they were written. */
export default defineProcessor({
  options: {
    preserve: list([], "Tags, .classes and #ids whose white space stays, besides those that stylesheets name"),
    keepComments: optionalText(null, "A regular expression for more comments to keep"),
  },
  prepare: (context) => preservedByStylesheets(context),
  cost: 0.05,
  async each(file, { options, prepared }) {
    const { minifyHtml } = await engine();
    const keepComments = options.keepComments ? new RegExp(options.keepComments) : undefined;
    const preserve = [...options.preserve, ...prepared];
    return { path: file.path, text: minifyHtml(file.text, { preserve, keepComments }) };
  },
});

/** Pages depend on this short list rather than on the stylesheets, so most edits to those rerun no page. */
async function preservedByStylesheets(context: Pick<Context<unknown>, "readAll">): Promise<string[]> {
  const { spaceKeepers } = await rules();
  const selectors = new Set(context.readAll(STYLESHEETS).flatMap(({ bytes }) => spaceKeepers(bytes.toString())));
  // One rule that cannot be read must not keep every page from shrinking.
  selectors.delete("*");
  return [...selectors].toSorted();
}
