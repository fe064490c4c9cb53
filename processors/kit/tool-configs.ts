// The files by which a project asks for a linter or a formatter.
const CODE = "{js,mjs,cjs,ts,mts,cts}";

export const LINTER_CONFIGS = {
  eslint: [`eslint.config.${CODE}`, ".eslintrc", ".eslintrc.{js,cjs,json,yaml,yml}"],
  oxlint: [".oxlintrc.{json,jsonc}", `oxlint.config.${CODE}`],
};

export const FORMATTER_CONFIGS = {
  prettier: [".prettierrc", ".prettierrc.{json,json5,yaml,yml,toml}", `.prettierrc.${CODE}`, `prettier.config.${CODE}`],
  oxfmt: [".oxfmtrc.{json,jsonc}", `oxfmt.config.${CODE}`],
};
