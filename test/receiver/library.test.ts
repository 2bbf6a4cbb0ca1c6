import { writeFileSync } from "node:fs";
import { EMPTY, lastValueFrom, of } from "rxjs";
import { describe, expect, it } from "vitest";
import { demodulate, demultiplex, receive, report, SettopError } from "../../index.js";
import { workspace } from "../support/cli.js";

const { path } = workspace();
writeFileSync(path("raw.cu8"), new Uint8Array(1000));
const failureOf = (events) => lastValueFrom(events).catch((error) => error);

describe("the library's errors", () => {
  it.each([
    ["`sampleRate`", () => receive(path("raw.cu8"))],
    ["`start` is past", () => receive(path("raw.cu8"), { sampleRate: 1e6, start: 9 })],
    ["`biasTee` is only for a radio", () => receive(path("raw.cu8"), { biasTee: true })],
    ["`frequency`", () => receive("rtl_tcp://127.0.0.1:1")],
    ["`sampleRate` is needed", () => EMPTY.pipe(demodulate({}))],
    [
      "`gold` or as `goldRoot`",
      () =>
        of(new Float32Array(2)).pipe(
          demodulate({ sampleRate: 1e6, standard: "dvb-s2", gold: 1, goldRoot: 2 }),
        ),
    ],
    ["`pid` must be", () => EMPTY.pipe(demultiplex({ pid: 9000 }))],
    ["`velocityFactor` must be", () => EMPTY.pipe(report({ velocityFactor: "wide" }))],
  ])("name the option, as in %s", async (words, events) => {
    const error = await failureOf(events());
    expect([error instanceof SettopError, error.kind]).toEqual([true, "usage"]);
    expect(error.message).toContain(words);
    expect(error.message).not.toContain(" --");
  });

  it("leave a file's name as it is", async () => {
    expect((await failureOf(receive(path("a --sample-rate.ts")))).message).toContain("a --sample-rate.ts");
  });
});
