import { flag, list, type SurveyContext, type Values } from "../../lib/processor.ts";

export const options = {
  strict: flag(false, "Fail the build on a dead link"),
  ignore: list([], "Patterns of paths that something else answers, such as a back end"),
};

export type LinksContext = SurveyContext<Values<typeof options>>;
