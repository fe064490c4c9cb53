// Which linters and formatters a project has, and what their findings mean for a build.
import type { Context, Details, Option } from "../../lib/processor.ts";
import { flag } from "../../lib/processor.ts";

const CODE = "{js,mjs,cjs,ts,mts,cts}";

export const LINTER_CONFIGS = {
  eslint: [`eslint.config.${CODE}`, ".eslintrc", ".eslintrc.{js,cjs,json,yaml,yml}"],
  oxlint: [".oxlintrc.{json,jsonc}", `oxlint.config.${CODE}`],
};

export const FORMATTER_CONFIGS = {
  prettier: [".prettierrc", ".prettierrc.{json,json5,yaml,yml,toml}", `.prettierrc.${CODE}`, `prettier.config.${CODE}`],
  oxfmt: [".oxfmtrc.{json,jsonc}", `oxfmt.config.${CODE}`],
};

export const strict: Option<boolean> = flag(
  false,
  "Findings fail the build, also in an app or a project without a name",
);

type CheckContext = Context<{ strict: boolean }, unknown>;

/** An app has scripts of its own for checking, and its tools' configs are meant for those. */
export function isApp({ setting, listFolder, readSync }: CheckContext): boolean {
  if ([setting("project.entries") ?? []].flat().length > 0 || listFolder(".", ["vite.config.*"]).length > 0)
    return true;
  return /"(vite|parcel|parcel-bundler)"\s*:/.test(readSync("package.json")?.text ?? "");
}

/**
 * A project that has not even been given a name is a site taken as it is, whose configs were not written with nBob in
 * mind. There this gives a context that turns errors into warnings, and shows only the first finding in each file.
 */
export function lenientIfUnnamed<Given extends CheckContext>(context: Given): Given {
  if (context.options.strict || context.setting("project.name") !== "Unnamed") return context;
  const reported = new Set<string | undefined>();
  const warn = (message: string, details: Details = {}): void => {
    const note = 'Only the first finding in each file is shown. Set "strict": true for this command to fail on all.';
    if (!reported.has(details.path)) context.warn(message, { ...details, notes: [...(details.notes ?? []), note] });
    reported.add(details.path);
  };
  return { ...context, warn, error: warn };
}
