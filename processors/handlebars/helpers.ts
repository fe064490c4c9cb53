import { compileFunction } from "node:vm";
import type Handlebars from "handlebars";
import type { Context } from "../../lib/processor.ts";
import { Fault } from "../kit/nesting.ts";
import { frameOf } from "../kit/stack-frame.ts";

const FIX = "Write it as the body of a function: return { shout: (text) => text.toUpperCase() };";

/** Runs the helpers file anew for each page, so that no page sees what helpers kept of another. */
export function addHelpers(
  handlebars: typeof Handlebars,
  path: string,
  context: Pick<Context<unknown>, "readSync">,
): void {
  const file = context.readSync(path);
  if (!file)
    throw new Fault(`Cannot find the helpers file ${path}`, { fix: "Give helpers a path from the project folder." });
  const module = { exports: {} };
  const { text } = file;
  let helpers: unknown;
  try {
    const body = compileFunction(text, ["Handlebars", "module", "exports"], { filename: path });
    helpers = body.call(handlebars, handlebars, module, module.exports) ?? module.exports;
  } catch (thrown) {
    const { message = String(thrown) } = Object(thrown) as Error;
    const fix = /\b(export|import|require)\b/.test(message) ? FIX : undefined;
    throw new Fault(message, { path, ...frameOf(thrown, [path]), fix });
  }
  if (Object.prototype.toString.call(helpers) !== "[object Object]") {
    throw new Fault("The helpers file returns no object of helpers", { path, fix: FIX });
  }
  handlebars.registerHelper(helpers as Handlebars.HelperDeclareSpec);
}
