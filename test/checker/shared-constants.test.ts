import fc from "fast-check";
import { expect, test } from "vitest";
import { compileFiles, propertySettings } from "../support/compiling.ts";

const body = (text) => ({ "m.ptl": `database_body m using d. ${text} endmodule.` });
const proposalFor = (text) => /write `(.*)`/.exec(compileFiles(body(text)).diagnostics[0].help)[1];

test("a constant in two enumerations gets one error, which shows the shared subtype", () => {
  const types = "kind := { user, team }. role := { admin, team }.";
  expect(proposalFor(types)).toBe(
    "kind_and_role := { team }. kind := kind_and_role ++ { user }. role := kind_and_role ++ { admin }.",
  );
  const uses = "rel grants : ?kind x ?role. grants(team, team).";
  expect(compileFiles(body(`${types} ${uses}`)).diagnostics).toHaveLength(1);
});

test("what it proposes compiles, and leaves each enumeration its constants", () => {
  const enumerations = fc.array(fc.subarray(["a", "b", "c", "d"]), { minLength: 2, maxLength: 4 });
  const property = fc.property(enumerations, (drawn) => {
    const lists = drawn.map((constants) => ["all", ...constants]);
    const written = lists.map((constants, at) => `t${at} := { ${constants.join(", ")} }.`).join(" ");
    const tables = lists.map((_, at) => `rel p${at} : ?t${at}. dbrel p${at} is p(c).`).join(" ");
    const { diagnostics, modules } = compileFiles(body(`${proposalFor(written)} ${tables}`));
    expect(diagnostics).toEqual([]);
    const held = modules[0].pam.rules.relations.map(({ parameters }) => parameters[0].constants.toSorted());
    expect(held).toEqual(lists.map((constants) => constants.map((name) => `m::${name}`).sort()));
  });
  fc.assert(property, propertySettings(40));
});
