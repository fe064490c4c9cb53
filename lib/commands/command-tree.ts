import { NEWER_COMMANDS } from "../config/compatibility.ts";
import type { Config } from "../config/config.ts";
import { isObject } from "../config/json.ts";
import { isCommandName } from "../config/settings.ts";
import { didYouMean } from "../diagnostics/nearest.ts";

/** A config section that can be run, or a group that only holds others. */
export interface Command {
  /** The whole colon-separated path; "" for the root. */
  name: string;
  segment: string;
  processor: string | undefined;
  parent: Command | undefined;
  children: Command[];
}

export class CommandTree {
  readonly config: Config;
  readonly root: Command = { name: "", segment: "", processor: undefined, parent: undefined, children: [] };
  /** Every command, in order of definition. */
  readonly order: Command[];
  readonly #byName = new Map<string, Command>();

  constructor(config: Config) {
    this.config = config;
    for (const [name, section] of Object.entries(config.raw)) {
      if (!isCommandName(name) || !isObject(section)) continue;
      if (config.processorOf(name) !== undefined || "dependencies" in section) this.#add(name);
    }
    this.order = below(this.root);
    const placed = new Set<Command>();
    for (const command of below(this.root)) this.#place(command, placed, []);
    const rank = (command: Command): number => this.order.indexOf(command);
    for (const command of [this.root, ...this.order]) command.children.sort((a, b) => rank(a) - rank(b));
  }

  /** The command that a config value names in full. */
  named(name: string, by: Command, key: string): Command {
    const command = this.#byName.get(name);
    if (command) return command;
    const message = `${by.name}.${key} names "${name}", which is not a command`;
    throw this.config.blame([by.name, key], message, didYouMean(name, this.#byName.keys()));
  }

  /** Whether it is a built-in command that came after 3.0.0. */
  isNewer({ name }: Command): boolean {
    return NEWER_COMMANDS.includes(name) && Object.hasOwn(this.config.defaults.values, name);
  }

  isEnabled(command: Command): boolean {
    if (!command.parent) return true;
    return this.config.get([command.name, "enabled"]) !== false && this.isEnabled(command.parent);
  }

  #add(name: string): Command {
    const known = this.#byName.get(name);
    if (known) return known;
    const split = name.lastIndexOf(":");
    const parent = split < 1 ? this.root : this.#add(name.slice(0, split));
    const processor = this.config.processorOf(name);
    const command: Command = { name, segment: name.slice(split + 1), processor, parent, children: [] };
    this.#byName.set(name, command);

    const ahead = Object.hasOwn(this.config.defaults.values, name)
      ? undefined
      : this.#text(parent, "newCommandsBefore");
    const index = parent.children.findIndex((sibling) => sibling.name === ahead);
    parent.children.splice(index < 0 ? parent.children.length : index, 0, command);
    return command;
  }

  /** Moves a command, with all below it, to where its `before` or `after` says. */
  #place(command: Command, placed: Set<Command>, waiting: Command[]): void {
    const key = this.#text(command, "before") ? "before" : "after";
    const name = this.#text(command, key);
    if (placed.has(command) || !name) return;
    const target = this.named(name, command, key);
    const moved = this.order.filter((each) => contains(command, each));
    if (waiting.includes(command) || moved.includes(target)) {
      const cycle = [...waiting, command, ...(waiting.length > 0 ? [] : [target])].map((each) => each.name).join(" → ");
      throw this.config.blame([command.name, key], `These commands are placed by each other: ${cycle}`);
    }
    this.#place(target, placed, [...waiting, command]);

    const rest = this.order.filter((each) => !moved.includes(each));
    // Of several commands after one target, the one defined first stays first.
    const isAhead = (each: Command): boolean =>
      contains(target, each) || (placed.has(each) && this.#text(each, "after") === name);
    const index = key === "before" ? rest.indexOf(target) : rest.findLastIndex(isAhead) + 1;
    this.order.splice(0, Infinity, ...rest.toSpliced(index, 0, ...moved));
    placed.add(command);
  }

  #text(command: Command, key: string): string | undefined {
    const section = this.config.raw[command.name];
    return isObject(section) && section[key] ? (this.config.get([command.name, key]) as string) : undefined;
  }
}

/** All commands below one, each ahead of its own children. */
export function below(command: Command): Command[] {
  return command.children.flatMap((child) => [child, ...below(child)]);
}

export function contains(group: Command, command: Command | undefined): boolean {
  return command !== undefined && (command === group || contains(group, command.parent));
}

/**
 * What naming these commands runs: each, all below it, and their dependencies, once.
 * The order is that of definition, except that a dependency moves ahead of what needs it.
 */
export function runOrder(tree: CommandTree, named: Command[]): Command[] {
  const dependenciesOf = (command: Command): Command[] => {
    const names = (tree.config.get([command.name, "dependencies"]) ?? []) as string[];
    return names.map((name) => tree.named(name, command, "dependencies"));
  };

  const selected = new Set<Command>();
  const select = (group: Command): void => {
    for (const command of [group, ...below(group)]) {
      if (selected.has(command) || !tree.isEnabled(command)) continue;
      selected.add(command);
      dependenciesOf(command).forEach(select);
    }
  };
  named.forEach(select);
  const inOrder = tree.order.filter((command) => selected.has(command));

  const ordered = new Set<Command>();
  const visit = (command: Command, waiting: Command[]): void => {
    if (ordered.has(command)) return;
    if (waiting.includes(command)) {
      const cycle = [...waiting.slice(waiting.indexOf(command)), command].map(({ name }) => name).join(" → ");
      const keys = [waiting.at(-1)!.name, "dependencies"];
      throw tree.config.blame(keys, `These commands depend on each other: ${cycle}`, "Remove one of the dependencies.");
    }
    const needs = dependenciesOf(command);
    for (let group = command.parent; group && selected.has(group); group = group.parent) {
      const outer = group;
      needs.push(...dependenciesOf(outer).filter((dependency) => !contains(outer, dependency)));
    }
    for (const other of inOrder) {
      if (needs.some((dependency) => contains(dependency, other))) visit(other, [...waiting, command]);
    }
    ordered.add(command);
  };
  for (const command of inOrder) visit(command, []);
  return [...ordered].filter((command) => command.processor !== undefined);
}
