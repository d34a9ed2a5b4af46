/** The compiled standard library, which lies beside the commands. */

import type { PamModule } from "../vm/pam/module.ts";
import { findPamFile } from "./pam-files.ts";

/** The launcher passes this to each bundle. */
declare const LIBRARY_FOLDER: string;

export function findLibraryModule(name: string): PamModule | undefined {
  return findPamFile(LIBRARY_FOLDER, name);
}
