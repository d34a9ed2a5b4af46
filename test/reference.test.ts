import fs from "node:fs";
import { expect, test } from "vitest";
import { REFERENCE_PAGES } from "../scripts/reference/pages.ts";

test.each(Object.entries(REFERENCE_PAGES))("%s is current", (file, text) => {
  expect(fs.readFileSync(new URL(`../${file}`, import.meta.url), "utf8"), "run `npm run docs`").toBe(text);
});
