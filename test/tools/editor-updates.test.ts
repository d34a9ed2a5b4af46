/** The language server inside update goals. */
import { expect, test } from "vitest";
import { startEditor } from "../support/editor.ts";
import { project } from "../support/project.ts";

test("hover shows the relation of an update, and the type of what an insert produces", async () => {
  const { at } = project({
    "pets.ptl": "database_body pets using d. urel pet : ?nat id x ?string name. dbrel pet is pet(id, name). endmodule.",
  });
  const { edit, ask } = await startEditor(at(""));
  await edit(
    "m.ptl",
    'module m. imports pets. trans go. go <-- insert pet{id = Id} & update pet{id = Id} set {name = "Rex"}. endmodule.',
  );
  const hover = async (text) => (await ask("hover", "m.ptl", text)).contents.value;
  expect(await hover("pet{id = Id} set")).toContain("urel pet");
  expect(await hover("Id} &")).toContain("Id : nat");
});
