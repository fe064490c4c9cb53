// The answers that do not come from the disk. The check for an idle run needs these without the rest of the core.

/** A variable's value. A name that ends in `*` gives the names that start like it, one on each line. */
export function variable(name: string): string | undefined {
  if (!name.endsWith("*")) return Object.hasOwn(process.env, name) ? process.env[name] : undefined;
  const names = Object.keys(process.env).filter((it) => it.startsWith(name.slice(0, -1)));
  return names.toSorted().join("\n") || undefined;
}

/** Changes at midnight, both here and in UTC. */
export function today(): string {
  const now = new Date();
  return `${now.toISOString().slice(0, 10)} ${now.getDate()}`;
}
