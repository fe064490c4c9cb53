import { expand } from "../commands/abbreviation.ts";
import { usageFailure } from "../diagnostics/failure.ts";
import { didYouMean } from "../diagnostics/nearest.ts";
import { PACKAGE_DIR } from "../package.ts";

export const LEVELS = ["spam", "debug", "info", "ok", "warn", "error", "silent"] as const;
export type Level = (typeof LEVELS)[number];

export interface Flag {
  name: string;
  letter?: string;
  /** What its value is called. In brackets if it is optional, and then it needs an `=`. */
  value?: string;
  help: string;
}

export const FLAGS = [
  { name: "dir", letter: "d", value: "DIR", help: "The project folder (default: the current one)" },
  { name: "env", letter: "e", value: "NAME", help: "Apply envConfigMap.NAME" },
  { name: "option", letter: "o", value: "PATH=VALUE", help: "Override one config value; repeatable" },
  { name: "level", letter: "l", value: "LEVEL", help: `How much to print: ${LEVELS.join(", ")}` },
  { name: "watch", letter: "w", help: "Run again whenever an input changes" },
  { name: "reload", letter: "r", help: "Watch, and run a LiveReload server" },
  { name: "sync", letter: "s", help: "Serve, and mirror what you do between browsers" },
  { name: "yes", letter: "y", help: "Take every default answer and confirm every prompt" },
  { name: "dry-run", help: "Show what would change, and change nothing" },
  { name: "no-cache", help: "Ignore every cached result" },
  { name: "explain", help: "Say why each job ran, or which layer set each value" },
  { name: "show-config", value: "[=PATH]", help: "Print the merged config, or one value" },
  { name: "json", help: "Print one JSON report in place of the log" },
  { name: "help", letter: "h", help: "Show this help; with a command, its options" },
  { name: "version", letter: "v", help: "Print the version" },
] as const satisfies Flag[];

export type FlagName = (typeof FLAGS)[number]["name"];

export class Arguments {
  readonly commands: string[] = [];
  readonly #values = new Map<string, string[]>();

  constructor(argv: readonly string[]) {
    const rest = [...argv];
    for (let word; (word = rest.shift()) !== undefined;) {
      if (word === "--") this.commands.push(...rest.splice(0));
      else if (word.startsWith("--")) this.#long(word.slice(2), rest);
      else if (word.startsWith("-") && word !== "-") this.#letters(word.slice(1), rest);
      else this.commands.push(word);
    }
  }

  has(name: FlagName): boolean {
    return this.#values.has(name);
  }

  all(name: FlagName): string[] {
    return this.#values.get(name) ?? [];
  }

  last(name: FlagName): string | undefined {
    return this.all(name).at(-1);
  }

  /** All that decides an idle run and is not on disk. Missing if a flag rules out that shortcut. */
  get idleKey(): string | undefined {
    if ([...this.#values.keys()].some((name) => !["dir", "env", "option", "level", "json", "yes"].includes(name)))
      return undefined;
    const { HOME, USERPROFILE } = process.env;
    return JSON.stringify([
      this.commands,
      this.last("env"),
      this.all("option"),
      PACKAGE_DIR,
      process.version,
      HOME,
      USERPROFILE,
    ]);
  }

  get level(): Level {
    const given = this.last("level") ?? "info";
    if (LEVELS.includes(given as Level)) return given as Level;
    throw usageFailure(`Unknown level "${given}"`, {
      fix: didYouMean(given, LEVELS) ?? `Use one of ${LEVELS.join(", ")}.`,
    });
  }

  #long(word: string, rest: string[]): void {
    const [, name = "", value] = /^([^=]*)(?:=([^]*))?$/.exec(word)!;
    const flags = expand<Flag>(name, FLAGS, (flag) => flag.name);
    const spelled = (flags.length > 0 ? flags : FLAGS).map((flag) => `--${flag.name}`);
    if (flags.length > 1) {
      throw usageFailure(`--${name} could be more than one option`, {
        fix: `Type more of it: ${spelled.join(" or ")}.`,
      });
    }
    if (!flags[0]) throw unknown(`--${name}`, didYouMean(`--${name}`, spelled));
    this.#set(flags[0], value, rest);
  }

  #letters(letters: string, rest: string[]): void {
    const flag = (FLAGS as readonly Flag[]).find(({ letter }) => letter === letters[0]);
    if (!flag) throw unknown(`-${letters[0]}`);
    const tail = letters.slice(1);
    this.#set(flag, flag.value && tail ? tail.replace(/^=/, "") : undefined, rest);
    if (!flag.value && tail) this.#letters(tail, rest);
  }

  #set(flag: Flag, given: string | undefined, rest: string[]): void {
    if (!flag.value && given !== undefined) throw usageFailure(`--${flag.name} takes no value`);
    const needsValue = flag.value !== undefined && !flag.value.startsWith("[");
    const value = given ?? (needsValue && !rest[0]?.startsWith("-") ? rest.shift() : undefined);
    if (needsValue && value === undefined) {
      throw usageFailure(`--${flag.name} needs a value`, { fix: `For example: --${flag.name} ${flag.value}` });
    }
    this.#values.set(flag.name, [...(this.#values.get(flag.name) ?? []), value ?? ""]);
  }
}

function unknown(option: string, fix = "Run nb --help to see the options."): Error {
  return usageFailure(`Unknown option ${option}`, { fix });
}
