import type { ConsoleMessage } from "./protocol.ts";

const LEVELS = { log: "log", info: "log", debug: "log", warn: "warning", error: "error" } as const;
const MAX_LENGTH = 10_000;

export function forwardConsole(send: (message: ConsoleMessage) => void): void {
  const say = (level: ConsoleMessage["level"], text: string, stack = ""): void =>
    send({ type: "console", level, text: text.slice(0, MAX_LENGTH), stack: stack.slice(0, MAX_LENGTH) });
  const stackOf = (thrown: unknown): string | undefined => (thrown instanceof Error ? thrown.stack : undefined);

  for (const method of Object.keys(LEVELS) as (keyof typeof LEVELS)[]) {
    const original = console[method];
    console[method] = (...values: unknown[]): void => {
      original.apply(console, values);
      say(LEVELS[method], format(values), values.map(stackOf).find(Boolean) ?? new Error().stack);
    };
  }
  addEventListener("error", ({ error, message, filename, lineno, colno }) => {
    const place = `${filename}:${lineno}:${colno}`;
    // A syntax error's stack names no place.
    say("error", message, /:\d+:\d+/.test(stackOf(error) ?? "") ? stackOf(error) : place);
  });
  addEventListener("unhandledrejection", ({ reason }) => {
    say("error", `Uncaught (in promise) ${describe(reason)}`, stackOf(reason));
  });
}

function format([first = "", ...rest]: unknown[]): string {
  const fill = (mark: string): string => {
    if (rest.length === 0) return mark;
    const value = rest.shift();
    return mark === "%c" ? "" : describe(value);
  };
  const start = typeof first === "string" ? first.replace(/%[sdifoOc]/g, fill) : describe(first);
  return [start, ...rest.map(describe)].join(" ");
}

function describe(value: unknown): string {
  if (value instanceof Element) return `<${value.localName}${value.id && `#${value.id}`}>`;
  if (typeof value !== "object" || value === null || value instanceof Error) return String(value);
  const seen = new Set<unknown>();
  const replacer = (_: string, item: unknown): unknown => {
    if (typeof item === "bigint" || item instanceof Error) return String(item);
    if (typeof item !== "object" || item === null) return item;
    if (seen.has(item) || seen.size > 1000) return "…";
    seen.add(item);
    return item instanceof Map || item instanceof Set ? [...item] : item;
  };
  try {
    return JSON.stringify(value, replacer);
  } catch {
    return Object.prototype.toString.call(value);
  }
}
