import { number, optionalText, records, text, type Values } from "../../lib/processor.ts";

export interface Resource {
  path: string;
  class: string;
  moduleName?: string;
  modulePackage?: string;
}

export const options = {
  url: optionalText(null, "The API's address, such as https://api.example.com"),
  host: optionalText(null, "In place of url: a host to reach over http"),
  resources: records<Resource>(
    [],
    {
      path: { type: "string", required: true, help: "The file to write" },
      class: { type: "string", required: true, help: "The resource class to ask the API about" },
      moduleName: { type: "string", help: "The last part of the module's id" },
      modulePackage: { type: "string", help: "The parts before that" },
    },
    "The modules to write",
  ),
  template: {
    ...text("playtotv-define", "playtotv-define, em-define, or the project's own Handlebars file"),
    role: "config" as const,
  },
  timeout: number(30_000, "Milliseconds to wait for each reply", { min: 1, max: 3_600_000 }),
};

export type ApiOptions = Values<typeof options>;
