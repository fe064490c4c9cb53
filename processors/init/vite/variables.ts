// A value from the environment must not be frozen into the config, where a secret would end up in version control.
// So the Vite config also runs in an environment whose every variable holds its own name, between marks.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";

export type Variables = Record<string, string | undefined>;

/** The only name that a walk over the marked environment meets. */
export const EVERY_VARIABLE = "NBOB_EVERY_VARIABLE";

const MARKED = /«(\w+)»/g;

export const markedVariables = (): Variables =>
  new Proxy<Variables>(
    { [EVERY_VARIABLE]: `«${EVERY_VARIABLE}»` },
    {
      get: (_, name) => {
        if (name === "NODE_ENV") return process.env.NODE_ENV;
        return typeof name === "string" && /^\w+$/.test(name) && !/^to[A-Z]|^then$/.test(name)
          ? `«${name}»`
          : undefined;
      },
      set: () => true,
    },
  );

export const variablesIn = (text: string): string[] => [...text.matchAll(MARKED)].map(([, name]) => name!);

export function readEnvFiles(mode: string, folder: string): Variables {
  const files = [".env", ".env.local", `.env.${mode}`, `.env.${mode}.local`].map((name) => join(folder, name));
  const layers = files.filter((file) => existsSync(file)).map((file) => parseEnv(readFileSync(file, "utf8")));
  return Object.assign({}, ...layers) as Variables;
}
