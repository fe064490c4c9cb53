import { below, type Command, type CommandTree } from "../commands/command-tree.ts";
import type { Config } from "../config/config.ts";
import { isObject, type Json, valueAt } from "../config/json.ts";
import { type Option, typesOf } from "../config/option.ts";
import { COMMAND_OPTIONS } from "../config/settings.ts";
import { VERSION } from "../package.ts";
import { type Flag, FLAGS } from "./arguments.ts";
import { type Colors, printable } from "./terminal.ts";

const COLUMN = 28;

export function generalHelp(tree: CommandTree, colors: Colors): string {
  const { bold, cyan, dim } = colors;
  const flags = (FLAGS as readonly Flag[]).map(({ name, letter, value = "", help }) => {
    const label = `${letter ? `-${letter},` : "   "} --${name}${value.startsWith("[") ? "" : " "}${value}`;
    return `  ${cyan(label.padEnd(COLUMN - 2))}${help}`;
  });
  return [
    `${bold("nBob")} ${VERSION} builds, serves and deploys web front ends.\n`,
    `${bold("Usage:")} nb [options] <commands>\n`,
    bold("Commands"),
    ...treeLines(tree, tree.root, colors),
    `\n${bold("Options")}`,
    ...flags,
    dim("\nA command runs all below it. Any unique prefix will do: nb m:j:m is nb make:js:minify."),
    dim("nb -h <command> explains a command's options.\n"),
  ].join("\n");
}

export function commandHelp(tree: CommandTree, command: Command, colors: Colors): string {
  const { bold } = colors;
  const { config } = tree;
  const { name, processor } = command;
  const lines = [`${bold(name)}  ${descriptionOf(tree, command)}`];
  if (processor) lines.push(`Processor: ${processor}`);
  if (command.children.length > 0) lines.push(`\n${bold("Runs")}`, ...treeLines(tree, command, colors));

  const section = isObject(config.raw[name]) ? config.raw[name] : {};
  const { options } = config.optionsOf(name);
  const isOwn = (key: string): boolean => !Object.hasOwn(COMMAND_OPTIONS, key);
  const keys = [
    ...["files", "dependencies", "before", "after"].filter((key) => key in section),
    ...new Set([...Object.keys(options), ...Object.keys(section)].filter(isOwn)),
  ];
  if (keys.length > 0) lines.push(`\n${bold("Options")}`);
  for (const key of keys) lines.push(...optionLines(config, name, key, options[key], colors));
  return `${lines.join("\n")}\n`;
}

function treeLines(tree: CommandTree, top: Command, { cyan, dim }: Colors): string[] {
  const depthOf = ({ name }: Command): number => (name === "" ? 0 : name.split(":").length);
  return below(top).map((command) => {
    const label = "  ".repeat(depthOf(command) - depthOf(top)) + command.segment;
    const text = descriptionOf(tree, command) + (tree.isEnabled(command) ? "" : dim(" (not enabled)"));
    return text ? `${cyan(label.padEnd(COLUMN - 1))} ${text}` : cyan(label);
  });
}

function descriptionOf({ config }: CommandTree, { name }: Command): string {
  const description = valueAt(config.raw, [name, "description"]);
  return typeof description === "string" ? printable(description) : "";
}

function optionLines(
  config: Config,
  command: string,
  key: string,
  option: Option | undefined,
  colors: Colors,
): string[] {
  const { cyan, dim, yellow } = colors;
  const standard = JSON.stringify(valueAt(config.defaults.values, [command, key]) ?? option?.default);
  const current = currentValue(config, [command, key]);
  const inner = Object.entries(option?.keys ?? option?.items?.keys ?? {});
  return [
    `  ${cyan(key)}${option ? dim(`  ${typeLabel(option)}`) : ""}`,
    ...(option?.help ? [`    ${option.help}`] : []),
    ...inner.map(([name, each]) => `      ${name}${dim(` ${typeLabel(each)}`)}  ${each.help ?? ""}`.trimEnd()),
    ...(standard === undefined ? [] : [dim(`    default: ${standard}`)]),
    ...(current === standard || current === undefined ? [] : [`    ${yellow("current:")} ${current}`]),
  ];
}

export function typeLabel(option: Option): string {
  const label = (type: string): string =>
    type === "string" && option.choices ? option.choices.map((choice) => `"${choice}"`).join(" | ") : type;
  return typesOf(option).map(label).join(" | ");
}

/** A value that cannot be substituted is shown as it was written. */
function currentValue(config: Config, keys: string[]): string | undefined {
  let value: Json | undefined;
  try {
    value = config.get(keys);
  } catch {
    value = valueAt(config.layersAt(keys).at(-1)?.values, keys);
  }
  return JSON.stringify(value);
}
