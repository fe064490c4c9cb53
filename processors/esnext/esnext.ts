import { defineProcessor, table, text, type Values } from "../../lib/processor.ts";
import { lazy } from "../kit/lazy.ts";
import type { Lowering } from "./prepare.ts";

const preparation = lazy(() => import("./prepare.ts"));
const engine = lazy(() => import("./lower.ts"));

const options = {
  rcFile: { ...text(".babelrc", "The Babel config to look for first"), role: "config" as const },
  options: table({}, "More options for Babel, when it runs"),
};

export type EsnextOptions = Values<typeof options>;

/** Strips types and lowers syntax: with Oxc, or with Babel for a Babel config or for browsers that need ES5. */
export default defineProcessor({
  options,
  engines: [
    "rolldown",
    "browserslist",
    "caniuse-lite",
    "@babel/core",
    "@babel/preset-env",
    "@babel/preset-react",
    "@babel/preset-typescript",
  ],
  prepare: async (context): Promise<Lowering> => (await preparation()).prepare(context),
  takes: (path, { prepared }) => prepared.usesBabel || prepared.browsers !== null || !/\.[cm]?js$/.test(path),
  cost: ({ prepared }) => (prepared.usesBabel ? 6 : 0),
  isolated: ({ prepared }) => prepared.config?.isolated === true,
  each: async (file, context) => (await engine()).lower(file, context),
});
