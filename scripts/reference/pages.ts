import { builtinsPage } from "./builtins-page.ts";
import { diagnosticsPage } from "./diagnostics-page.ts";
import { instructionsPage } from "./instructions-page.ts";

import { libraryPage } from "./library-page.ts";

/** The text of each generated page, by its path in the project. */
export const REFERENCE_PAGES = {
  "docs/builtins.md": builtinsPage(),
  "docs/diagnostics.md": diagnosticsPage(),
  "docs/instructions.md": instructionsPage(),
  "docs/library.md": libraryPage(),
};
