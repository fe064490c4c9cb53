import { defineProcessor, list, optionalText } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";

const engine = lazy(() => import("./minifier.ts"));
const rules = lazy(() => import("./space-keepers.ts"));

const STYLESHEETS = ["**/*.{css,less,scss,sass}"];

/** Drops comments and shrinks white space. Tags, attributes, scripts and styles stay as they were written. */
export default defineProcessor({
  options: {
    preserve: list([], "Tags, .classes and #ids whose white space stays, besides those that stylesheets name"),
    keepComments: optionalText(null, "A regular expression for more comments to keep"),
  },
  // Pages depend on this short list rather than on the stylesheets, so most edits to those rerun no page.
  async prepare(context) {
    // From the bytes, since it is for the stylesheet's own step to warn of its encoding.
    const sheets = context.readAll(STYLESHEETS).map(({ path, bytes }) => ({ path, text: bytes.toString() }));
    return sheets.length > 0 ? (await rules()).spaceKeepers(sheets, context) : [];
  },
  cost: 0.05,
  async each({ path, text }, context) {
    const { options, prepared } = context;
    const { minifyHtml } = await engine();
    const keepComments = options.keepComments ? new RegExp(options.keepComments) : undefined;
    const preserve = [...options.preserve, ...prepared];
    return { path, text: minifyHtml(text, { preserve, keepComments, page: { path, context } }) };
  },
});
