// Asks and changes the workspace through the typed module that `protosc --types` writes. workspace.ptl has the commands.
import { readFileSync } from "node:fs";
import Database from "better-sqlite3";
import { ProtosError } from "protos-l";
import load from "./workspace.js";

// The rules use the application's own connection, the one that it would also give to Drizzle.
const connection = new Database(":memory:");
for (const script of ["drizzle/0000_tables.sql", "seed.sql"])
  connection.exec(readFileSync(new URL(`../${script}`, import.meta.url), "utf8"));
const workspace = await load({ databases: { workspaceDB: connection } });

const [INES, OMAR] = ["ines@alder.example", "omar@alder.example"];
const [BOOKS, ATLAS, MAPS] = [1, 2, 3];
const euros = (cents: number | bigint): string => (Number(cents) / 100).toFixed(2);

for (const page of [0, 1]) {
  for (const { title, created } of workspace.newest(OMAR, page))
    console.log(`Page ${page + 1}: ${title}, ${created.toISOString()}`);
}

for (const email of [OMAR, INES]) {
  const added = workspace.add_document(email, MAPS, "North Sea", ["draft", "print"]);
  console.log(added ? `${email} has added document ${added.id}` : `${email} may not add a document`);
}
for (const { tag, documents } of workspace.tag_counts(OMAR)) console.log(`Tag ${tag}: ${documents}`);

try {
  workspace.move_folder(INES, ATLAS, MAPS);
} catch (error) {
  if (!(error instanceof ProtosError) || error.kind !== "constraint") throw error;
  console.log("Atlas cannot move into its own subfolder");
}
workspace.move_folder(INES, MAPS, BOOKS);
console.log(`After Maps has left Atlas, Omar sees ${[...workspace.visible(OMAR)].map(({ title }) => title)}`);

for (const { invoice, organisation, cents, days } of workspace.overdue("2026-03-05")) {
  console.log(`${organisation} owes ${euros(cents)}, ${days} days late`);
  workspace.pay(invoice, new Date("2026-03-05T10:00:00Z"));
}
for (const { month, cents } of workspace.revenue()) console.log(`Paid in ${month.slice(0, 7)}: ${euros(cents)}`);
