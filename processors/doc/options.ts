import { choice, text, type Values } from "../../lib/processor.ts";

export const options = {
  from: text("src", "The folder with the code to document"),
  to: text("doc", "The folder for the docs"),
  engine: choice(["auto", "jsdoc", "typedoc"], "With both installed, auto takes TypeDoc if there is a tsconfig.json"),
};

export type DocOptions = Values<typeof options>;
