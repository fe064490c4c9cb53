export interface Frame {
  path: string;
  line: number;
  column: number;
}

/** Where an error arose in code that `node:vm` compiled under one of these file names. */
export function frameOf(thrown: unknown, paths: readonly string[]): Frame | undefined {
  const lines = String((Object(thrown) as Error).stack ?? "").split("\n");
  // A syntax error starts with its file and line, then that line, then carets below the fault.
  const [, file = "", number] = /^(.*):(\d+)$/.exec(lines[0]!) ?? [];
  if (paths.includes(file))
    return { path: file, line: Number(number), column: Math.max(0, lines[2]!.indexOf("^")) + 1 };

  for (const frame of lines) {
    const [, where, line, column] = /^\s+at (.*):(\d+):(\d+)\)?$/.exec(frame) ?? [];
    const path = where && paths.find((it) => where === it || where.endsWith(`(${it}`));
    if (path) return { path, line: Number(line), column: Number(column) };
  }
  return undefined;
}
