import { expect, it } from "vitest";
import { probes, testStream } from "../../support/probe.js";

const { serve, write } = probes();

it("marks the HD services of the HDHomeRun line-up", async () => {
  const tuners = ["One HD", "Two"].map((name, i) => {
    write(`${i}.ts`, testStream(name));
    return { name, input: `${i}.ts` };
  });
  const { get, until, stop } = await serve("hd", { tuners });
  await until(
    "/lineup.json",
    expect.arrayContaining(tuners.map(({ name }) => expect.objectContaining({ GuideName: name }))),
  );
  const flags = (await get("/lineup.json")).map(({ GuideName, HD }) => [GuideName, HD]);
  expect(Object.fromEntries(flags)).toStrictEqual({ "One HD": 1, Two: undefined });
  await stop();
});
