/** The entry of the top level's worker thread. */
import type { MessagePort } from "node:worker_threads";
import { parentPort, workerData } from "node:worker_threads";
import { ClosedPipe } from "../cli/terminal.ts";
import { Dialogue } from "./dialogue.ts";
import type { Start } from "./messages.ts";
import { TopLevel } from "./session.ts";

const CANNOT_LOAD = 2;

const { file, options, interrupted } = workerData as Start;
const dialogue = new Dialogue(parentPort as MessagePort, interrupted);

void new TopLevel(dialogue, file, options).run().then(
  (hasRun) => dialogue.end(hasRun ? 0 : CANNOT_LOAD),
  (error) => (error instanceof ClosedPipe ? dialogue.end(0) : Promise.reject(error)),
);
