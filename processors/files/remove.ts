import { defineProcessor } from "../../lib/processor.ts";

/** Takes files out of the result, once earlier steps have used them. The sources stay. */
export default defineProcessor({ all: () => [] });
