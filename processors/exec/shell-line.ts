// A config value in a shell line must stay text. So the shell never parses one: the line names a variable that holds it.
import { IS_WINDOWS } from "../../lib/processor.ts";

export interface ShellLine {
  line: string;
  /** The variables that the line needs. */
  env: Record<string, string>;
}

/** These mean the same to a shell in any place. */
const PLAIN_WORD = /^[\w@+:./-]+$/;

/** `parts` are written text and values, by turns. Throws if the shell cannot take a value as text. */
export function shellLine(parts: readonly string[], isWindows = IS_WINDOWS): ShellLine {
  const env: Record<string, string> = {};
  let line = "";
  for (const [index, part] of parts.entries()) {
    const name = `NB_VALUE_${index}`;
    if (index % 2 === 0 || PLAIN_WORD.test(part)) line += part;
    else if (!isWindows) {
      env[name] = part;
      line += { "": `"\${${name}}"`, '"': `\${${name}}`, "'": `'"\${${name}}"'` }[openQuote(line)];
    } else {
      // cmd.exe parses a line after it has filled in the variables, so a quote in one would end the quoting.
      if (/["\r\n]/.test(part)) {
        const fix = "Write the command as an array, which no shell reads.";
        throw Object.assign(
          new Error("A value in this command has a quote or a line break, which cmd.exe would act on"),
          { fix },
        );
      }
      const isQuoted = line.split('"').length % 2 === 0;
      // A program takes a backslash before the closing quote as an escape.
      env[name] = !isQuoted || parts[index + 1]!.startsWith('"') ? part.replace(/\\+$/, "$&$&") : part;
      const value = part && `%${name}%`;
      line += isQuoted ? value : `"${value}"`;
    }
  }
  return { line, env };
}

/** The quote that is open at the end of a POSIX shell line. Each `$(` or backtick starts a line of its own. */
function openQuote(line: string): "" | "'" | '"' {
  const open: string[] = [];
  for (let at = 0; at < line.length; at++) {
    const [character, top] = [line[at]!, open.at(-1)];
    if (character === (top === "(" ? ")" : top)) open.pop();
    else if (top === "'") continue;
    else if (character === "\\") at++;
    else if (character === "`" || (character === "(" && line[at - 1] === "$")) open.push(character);
    else if (top !== '"' && `'"(`.includes(character)) open.push(character);
  }
  const top = open.at(-1);
  return top === "'" || top === '"' ? top : "";
}
