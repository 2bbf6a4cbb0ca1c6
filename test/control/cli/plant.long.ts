import { expect, it } from "vitest";
import { scoreOf } from "../../../simulator/plant/score.js";
import { workspace } from "../../support/cli.js";

const { settop, json } = workspace();

it("places a generated plant's faults, and flags no healthy modem", async () => {
  await settop("generate town --plant --modems 150 --faults 10 --seed 5");
  await settop("pnm town/files --topology town/topology.csv --report report.json");
  const { workOrders, lines } = json("report.json");
  const score = scoreOf(json("town/truth.json").faults, workOrders, lines);
  expect(score).toMatchObject({ faults: 10, missed: [], strayOrders: [], flaggedHealthyModems: 0 });
  expect(score.healthyModems).toBeGreaterThan(30);
  expect((await settop("generate town --plant")).stderr).toContain("town is not empty");
});
