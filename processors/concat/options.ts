import { list, text, type Values } from "../../lib/processor.ts";

export const options = {
  files: list([], "The files to join, in order"),
  output: text("", "The path of the joined file"),
};

export type ConcatOptions = Values<typeof options>;
