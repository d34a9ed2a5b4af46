import { readdirSync, readFileSync } from "node:fs";
import { code, page, table } from "./markdown.ts";

const COMMENTED_LINE = /^((?:%.*\n)+)(.*)\.$/gm;

/** Each line of an interface is described by the comment above it. */
export function libraryPage(): string {
  const sections = readdirSync("stdlib")
    .sort()
    .flatMap((file) => {
      const [declarations] = readFileSync(`stdlib/${file}`, "utf8").split("endinterface");
      const [[header, introduction], ...entries] = Array.from(
        declarations.matchAll(COMMENTED_LINE),
        ([, comment, line]) => [line, comment.replace(/^% ?/gm, "").trim()],
      );
      const rows = entries.map(([line, comment]) => [code(line), comment.replaceAll("\n", " ")]);
      return [`## ${header.replace("interface ", "")}`, introduction, table(["Declaration", "Meaning"], rows)];
    });
  return page("The standard library", "the interfaces in stdlib", [
    "A module takes these with `imports`, as in `imports lists, fd.` A module of your own with the same name comes first.\n" +
      "Where two imports have one name, as `sum` is, write `lists::sum`.",
    ...sections,
  ]);
}
