// Writes a large project in both languages, clause for clause: a chain of modules that each use the two before.
import fs from "node:fs";
import path from "node:path";

const SECTIONS_PER_MODULE = 20;

/** 25 lines, in which `previous` names a relation of the same shape as this section's `run`. */
function protosSection(id, previous) {
  return `shape_${id} := round_${id} ++ { box_${id} : nat x nat, dot_${id} }.
round_${id} := { disc_${id} : nat, ring_${id} : nat x nat }.
area_${id} : shape_${id} --> int.
    area_${id}(disc_${id}(R)) = 3 * R * R.
    area_${id}(ring_${id}(R, Hole)) = 3 * R * R - Hole.
    area_${id}(box_${id}(W, H)) = W * H.
    area_${id}(dot_${id}) = 0.
rel stock_${id} : ?string x ?shape_${id}.
    stock_${id}("plate", disc_${id}(12)).
    stock_${id}("washer", ring_${id}(2, 1)).
    stock_${id}("crate", box_${id}(30, 40)).
rel total_${id} : list(shape_${id}) x int x ?int.
    total_${id}([], Sum, Sum).
    total_${id}([Shape | Rest], Sum, Total) <--
        total_${id}(Rest, Sum + area_${id}(Shape), Total).
rel pick_${id} : ?T x list(T).
    pick_${id}(X, [X | _]).
    pick_${id}(X, [_ | Rest]) <-- pick_${id}(X, Rest).
rel run_${id} : int x ?int.
    run_${id}(Limit, Result) <--
        Shapes islistof Shape where stock_${id}(_, Shape) &
        total_${id}(Shapes, 0, Total) & pick_${id}(Step, [1, 2, 3]) &
        if Total > Limit then Result = Total - Step
        else ${previous}(Limit - Step, Result) fi.

`;
}

function prologSection(id, previous) {
  return `area_${id}(disc_${id}(R), Area) :- !, Area is 3 * R * R.
area_${id}(ring_${id}(R, Hole), Area) :- !, Area is 3 * R * R - Hole.
area_${id}(box_${id}(W, H), Area) :- !, Area is W * H.
area_${id}(dot_${id}, 0).
stock_${id}("plate", disc_${id}(12)).
stock_${id}("washer", ring_${id}(2, 1)).
stock_${id}("crate", box_${id}(30, 40)).
total_${id}([], Sum, Sum).
total_${id}([Shape | Rest], Sum, Total) :-
    area_${id}(Shape, Area), Next is Sum + Area, total_${id}(Rest, Next, Total).
pick_${id}(X, [X | _]).
pick_${id}(X, [_ | Rest]) :- pick_${id}(X, Rest).
run_${id}(Limit, Result) :-
    findall(Shape, stock_${id}(_, Shape), Shapes),
    total_${id}(Shapes, 0, Total), pick_${id}(Step, [1, 2, 3]),
    (   Total > Limit -> Result is Total - Step
    ;   Lower is Limit - Step, ${previous}(Lower, Result) ).

`;
}

function moduleTexts(number) {
  const name = `m${number}`;
  const runOf = (module, section) => `run_${module}_${section}`;
  const last = SECTIONS_PER_MODULE - 1;
  const imported = [number - 1, number - 2].filter((other) => other >= 0);
  const sections = (write) =>
    Array.from({ length: SECTIONS_PER_MODULE }, (_, section) =>
      write(`${number}_${section}`, runOf(number, Math.max(0, section - 1))),
    ).join("");
  const calls = [runOf(number, last), ...imported.map((other) => `entry_${other}`)];
  const entries = (neck) => calls.map((callee) => `entry_${number}(In, Out) ${neck} ${callee}(In, Out).\n`).join("");
  const declaration = `rel entry_${number} : int x ?int.\n`;
  const imports = imported.length > 0 ? `imports ${imported.map((other) => `m${other}`).join(", ")}.\n` : "";
  const uses = imported.map((other) => `:- use_module(m${other}).\n`).join("");
  return {
    [`${name}.ptl`]: `interface ${name}.\n${declaration}endinterface.\nmodule ${name}.\n${imports}${sections(protosSection)}${declaration}${entries("<--")}endmodule.\n`,
    [`${name}.pl`]: `:- module(${name}, [entry_${number}/2]).\n${uses}${sections(prologSection)}${entries(":-")}`,
  };
}

/** Gives the number of lines of PROTOS-L. */
export function writeProject(folder, modules) {
  fs.rmSync(folder, { recursive: true, force: true });
  fs.mkdirSync(folder, { recursive: true });
  let lines = 0;
  for (let number = 0; number < modules; number++) {
    for (const [file, text] of Object.entries(moduleTexts(number))) {
      fs.writeFileSync(path.join(folder, file), text);
      if (file.endsWith(".ptl")) lines += text.split("\n").length - 1;
    }
  }
  const loads = Array.from({ length: modules }, (_, number) => `:- use_module(m${number}).\n`);
  fs.writeFileSync(path.join(folder, "all.pl"), loads.join(""));
  return lines;
}
