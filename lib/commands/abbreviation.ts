import { usageFailure } from "../diagnostics/failure.ts";
import { nearest } from "../diagnostics/nearest.ts";
import type { Command, CommandTree } from "./command-tree.ts";

/** The candidates that a word may stand for: the exact one, or all that start with it. */
export function expand<Item>(word: string, candidates: readonly Item[], nameOf: (item: Item) => string): Item[] {
  const exact = candidates.filter((item) => nameOf(item) === word);
  return exact.length > 0 ? exact : candidates.filter((item) => word !== "" && nameOf(item).startsWith(word));
}

/** The command that the user typed, where each segment may be a unique prefix. */
export function findCommand(tree: CommandTree, typed: string): Command {
  let command = tree.root;
  for (const segment of typed.split(":")) {
    const among = (commands: Command[]): Command[] => expand(segment, commands, (child) => child.segment);
    // A new built-in command never takes what already meant another one.
    const older = among(command.children.filter((child) => !tree.isNewer(child)));
    const matches = older.length === 1 ? older : among(command.children);
    if (matches.length > 1) {
      const fix = `Type more of it: ${matches.map(({ name }) => name).join(" or ")}.`;
      throw usageFailure(`"${typed}" could be more than one command`, { fix });
    }
    if (!matches[0]) throw usageFailure(`Unknown command "${typed}"`, { fix: suggest(tree, command, segment, typed) });
    command = matches[0];
  }
  return command;
}

function suggest(tree: CommandTree, parent: Command, segment: string, typed: string): string {
  const near = nearest(
    segment,
    parent.children.map((child) => child.segment),
  );
  const names = tree.order.map(({ name }) => name);
  const guess =
    nearest(typed, names) ??
    parent.children.find((child) => child.segment === near)?.name ??
    names.find((name) => name.endsWith(`:${typed.split(":").at(-1)}`));
  return guess ? `Did you mean ${guess}?` : "Run nb --help to see the commands.";
}
