import type { Diagnostic } from "../diagnostics/diagnostic.ts";
import type { RouteTable } from "../route-table.ts";
import type { FormerNames } from "./former-names.ts";
import type { Request } from "./http.ts";
import type { Snapshot } from "./snapshot.ts";

/** The site, as its middleware sees it. */
export interface SiteView {
  readonly dir: string;
  /** The last build that succeeded. */
  readonly snapshot: Snapshot | undefined;
  /** The routes of that build. */
  readonly table: RouteTable;
  /** Empty unless the build is failing. */
  readonly problems: readonly Diagnostic[];
  readonly formerNames: FormerNames;
  /** Waits for any build that is due. */
  settle(): Promise<void>;
  /** Looks at the disk first. */
  refresh(): Promise<void>;
  rebuild(): Promise<void>;
  /** The script tag of the live client, or "" if it has nothing to do. */
  clientTag(request: Request, page?: "error"): string;
  report(diagnostic: Diagnostic): void;
}
