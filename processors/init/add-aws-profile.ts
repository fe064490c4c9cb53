import { existsSync, mkdirSync, readFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { ActionContext } from "../../lib/processor.ts";
import { projectName } from "./write-config.ts";

export async function addAwsProfile(context: ActionContext<unknown>): Promise<void> {
  const { ask, log } = context;
  const skip = (): void => log("info", "skipped: no keys were entered");
  const id = await ask("AWS access key ID, for nb deploy (Enter to skip)", { default: "" });
  if (!id) return skip();
  const secret = await ask("AWS secret access key (not shown)", { default: "", secret: true });
  if (!secret) return skip();
  if (/[^!-~]/.test(id + secret)) {
    return context.error("A key holds a space or a special character", { fix: "Run nb init:aws and paste it again." });
  }

  const file = resolve(process.env.AWS_SHARED_CREDENTIALS_FILE || join(homedir(), ".aws", "credentials"));
  const read = (): Buffer => (existsSync(file) ? readFileSync(file) : Buffer.alloc(0));
  const profile = await askForProfile(profilesIn(read().toString()), context);
  const before = read();
  const eol = before.includes("\r\n") ? "\r\n" : "\n";
  const gap = before.length === 0 ? "" : before.at(-1) === 0x0a ? eol : eol + eol;
  const section = [`[${profile}]`, `aws_access_key_id = ${id}`, `aws_secret_access_key = ${secret}`, ""].join(eol);
  if (!context.dryRun) mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  context.write(file, Buffer.concat([before, Buffer.from(gap + section)]), { mode: 0o600 });
  if (profile !== "default") log("info", `to deploy with it, set "deploy": { "profile": "${profile}" }`);
}

async function askForProfile(taken: Set<string>, context: ActionContext<unknown>): Promise<string> {
  const ownName = projectName(context).replace(/[^\w.-]+/g, "-");
  const suggestion = ["default", ownName].find((name) => !taken.has(name)) ?? "";
  for (;;) {
    const name = await context.ask("Profile name", { default: suggestion });
    if (taken.has(name)) context.log("ok", `There is a profile ${name} already, and it stays as it is.`);
    else if (/^[\w.@+-]+$/.test(name)) return name;
    else context.log("ok", "Use letters, digits and . _ - @ + only.");
  }
}

const profilesIn = (text: string): Set<string> =>
  new Set([...text.matchAll(/^[ \t\uFEFF]*\[([^\]\n]*)\]/gm)].map(([, name]) => name!.trim()));
