import { loadSource } from "protos-l";
import { expect, onTestFinished, test, vi } from "vitest";

test("a procedure without environments falls back on a variant that has some, and was translated earlier", async () => {
  vi.stubEnv("PROTOS_STRESS", "1");
  onTestFinished(() => void vi.unstubAllEnvs());
  const program = await loadSource(`module m.
    imports fd.
    rel pass : T x ?T.
      pass(A, A) <-- protos_cut.
      pass(_, B) <-- write_string("") & write_string("") & !B.
    endmodule.`);
  expect([...program.query("pass(3, 1)")]).toHaveLength(1);
  expect([...program.query("domain(X, 1, 2) & pass(X, 3) & among(Y, [-2, 0, 2, 4])")]).toHaveLength(1);
});
