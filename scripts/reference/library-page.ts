import { readdirSync, readFileSync } from "node:fs";
import { code, page, table } from "./markdown.ts";

/** A declaration may take several lines, and ends with a dot at the end of one. */
const COMMENTED_DECLARATION = /^((?:%.*\n)*)([^%\s][\s\S]*?)\.$/gm;

/** Each declaration of an interface, on one line, with the comment above it. The first is the header. */
export function declarationsOf(source: string): [declaration: string, comment: string][] {
  const [declarations] = source.split(/^endinterface/m);
  return Array.from(declarations.matchAll(COMMENTED_DECLARATION), ([, comment, text]) => {
    const declaration = text.replace(/\s*\n\s*/g, " ");
    if (!comment) throw new Error(`${declaration} has no comment for the page of the library`);
    return [declaration, comment.replace(/^% ?/gm, "").trim()];
  });
}

export function libraryPage(): string {
  const sections = readdirSync("stdlib")
    .sort()
    .flatMap((file) => {
      const [[header, introduction], ...entries] = declarationsOf(readFileSync(`stdlib/${file}`, "utf8"));
      const rows = entries.map(([line, comment]) => [code(line), comment.replaceAll("\n", " ")]);
      return [`## ${header.replace("interface ", "")}`, introduction, table(["Declaration", "Meaning"], rows)];
    });
  return page("The standard library", "the interfaces in stdlib", [
    "A module takes these with `imports`, as in `imports lists, fd.` A module of your own with the same name comes first.\n" +
      "Where two imports have one name, as `sum` is, write `lists::sum`. A name that is new since version 0.1.0 gives way to yours and to older ones.",
    ...sections,
  ]);
}
