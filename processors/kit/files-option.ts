import type { Option } from "../../lib/processor.ts";

/** Declaring `files` gives a processor its command's patterns, and not only their matches. */
export const filesOption = (help: string): Option<string[] | undefined> => ({
  type: "array",
  items: { type: "string" },
  help,
});
