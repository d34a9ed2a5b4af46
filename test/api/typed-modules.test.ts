import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { project } from "../support/project.ts";

const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const FILES = {
  "package.json": '{ "type": "module" }',
  "fleet.ptl": `interface fleet.
      vehicle := car ++ airplane. car := { coupe, truck : nat }. airplane := { glider }. mark := string ++ { blank }.
      queue(T) := abstract.
      rel spot : car which x ?nat number. drel wheels : vehicle x ?nat x ?option(mark). rel new : vehicle. tdrel any : ?car.
      single : T --> queue(T). drel front : queue(T) x ?T. new : int --> list(real).
    endinterface.
    module fleet.
      queue(T) := list(T).
      rel spot : car which x ?nat number. spot(coupe, 1). spot(coupe, 2).
      drel wheels : vehicle x ?nat x ?option(mark). wheels(truck(N), N, some(blank)).
      rel new : vehicle. new(glider).
      tdrel any : ?car. any(C) <-- !C.
      single : T --> queue(T). single(X) = [X].
      drel front : queue(T) x ?T. front([X | _], X).
      new : int --> list(real). new(N) = [N / 2].
    endmodule.`,
  "use.ts": `import load, { spot, wheels, new as isNew, new$function, single, front, any, $async } from "./build/fleet.js";
    import type { Car, Vehicle } from "./build/fleet.js";
    const truck: Car = { tag: "truck", args: [6] };
    const vehicle: Vehicle = truck;
    const word: string | undefined = front(single("a"));
    const results: unknown[] = [[...spot("coupe")].map(({ number }) => number), wheels(vehicle), wheels("glider") ?? "none", isNew("coupe"), new$function(3), word];
    results.push(await $async.wheels(truck), (await load({ engine: "interpreter" })).new("glider"));
    try { any(); } catch (error) { results.push((error as { kind: string }).kind); }
    console.log(JSON.stringify(results));`,
  "wrong.ts": `import { spot, wheels, front } from "./build/fleet.js";
    spot("glider");
    wheels("coupe")[0];
    front(["forged"]);`,
};

test("tsc checks calls of a typed module, which runs without the compiler", () => {
  const { protosc, at } = project(FILES);
  expect(protosc("fleet.ptl", "--types")).toEqual({ status: 0, stdout: "", stderr: "" });
  fs.cpSync(`${ROOT}/package.json`, at("node_modules/protos-l/package.json"));
  fs.cpSync(`${ROOT}/dist`, at("node_modules/protos-l/dist"), {
    recursive: true,
    filter: (file) => !/compile[^/]*bundle/.test(file),
  });
  const node = (...args) => spawnSync(process.execPath, args, { cwd: at("."), encoding: "utf8" });
  const tsc = (file) =>
    node(`${ROOT}/node_modules/typescript/bin/tsc`, "--strict", "--module", "nodenext", "--target", "es2022", file)
      .stdout;

  expect(tsc("use.ts")).toBe("");
  const blank = [6, { tag: "blank", args: [] }];
  expect(JSON.parse(node("use.js").stdout)).toEqual([
    [1, 2],
    blank,
    "none",
    false,
    [1.5],
    "a",
    blank,
    true,
    "instantiation",
  ]);
  expect(tsc("wrong.ts").match(/^wrong\.ts\(\d/gm)).toEqual([2, 3, 4].map((line) => `wrong.ts(${line}`));
});
