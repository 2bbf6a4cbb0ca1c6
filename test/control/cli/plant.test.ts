import { execFileSync } from "node:child_process";
import { mkdirSync, utimesSync, writeFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { beforeAll, describe, expect, it } from "vitest";
import { workspace } from "../../support/cli.js";
import { dayOf, estimateFile, macOf, merFile, profileFile } from "../../support/plant.js";

const { settop, path, read, json } = workspace();
const HOSTILE = "=1+<img src=x>";

describe("settop pnm on a plant", () => {
  beforeAll(() => {
    mkdirSync(path("files"));
    const save = (name, bytes, day = 0) => {
      writeFileSync(path(`files/${name}`), bytes);
      utimesSync(path(`files/${name}`), dayOf(day), dayOf(day));
    };
    for (const modem of [1, 2, 3])
      save(`estimate-${modem}`, estimateFile(modem, modem < 3 ? [[1.2, -22]] : []));
    for (const modem of [1, 2, 3]) save(`mer-${modem}`, merFile(modem, 34 + 3 * modem));
    save("profiles", profileFile(1, 8));
    // This modem's clock is in 1970, and it restarted before its last file.
    save("a", merFile(4, 41, 100), 2);
    save("b", merFile(4, 25, 9000), 1);
    const rows = [
      `North;${HOSTILE};Tap 1`,
      `North;${HOSTILE};Tap 2`,
      "North;Amp 2;Tap 3",
      "South;Amp 3;Tap 4",
    ];
    save(
      "plant.csv",
      `MAC;Node;Amp;Tap\r\n${rows.map((row, i) => `${macOf(i + 1).replaceAll(":", "")};${row}\r\n`).join("")}`,
    );
  });

  it("writes work orders, each line's history, and proposed profiles", async () => {
    const { status, stdout } = await settop(
      "pnm files --topology files/plant.csv --work-orders orders.csv --report a.json --profiles --max-profiles 2",
    );
    const { lines, proposedProfiles } = json("a.json");
    expect([status, stdout.toString().split("\n")[0]]).toEqual([0, "4 modems: 0 bad, 2 to watch, 2 good."]);
    expect(parse(read("orders.csv"), { bom: true, columns: true })).toMatchObject([
      {
        rank: "1",
        node: "North",
        place: `'${HOSTILE}`,
        customers: "2",
        kinds: "echo",
        distance_ft: expect.stringMatching(/^51\d$/),
      },
    ]);
    expect(lines.find(({ modem }) => modem === macOf(4))).toMatchObject({
      health: "good",
      margins: [],
      history: { repair: { before: { health: "bad" }, after: { merDb: expect.closeTo(41, 0) } } },
    });
    expect(lines.find(({ modem }) => modem === macOf(3)).margins).toMatchObject([
      { profile: "A", marginDb: expect.closeTo(16, 0) },
    ]);
    expect(proposedProfiles).toMatchObject([
      { serviceGroup: "North", comparedWith: "today's A", profiles: [{}, {}] },
      { serviceGroup: "South" },
    ]);
  });

  it("takes an archive and thresholds, and keeps names as text in the page of work orders", async () => {
    execFileSync("tar", ["--exclude=plant.csv", "-czf", "files.tgz", "files"], { cwd: path(".") });
    await settop(
      "pnm files.tgz --topology files/plant.csv --work-orders orders.html --report b.json --bad-margin-db 12 --watch-margin-db 12",
    );
    const page = read("orders.html").toString();
    expect(json("b.json").lines[0]).toMatchObject({
      modem: macOf(1),
      health: "bad",
      margins: [{ profile: "A" }],
    });
    expect([page.includes("<img"), page.includes("&#60;img src=x")]).toEqual([false, true]);
  });

  it("never overwrites the topology", async () => {
    const before = read("files/plant.csv");
    const { status } = await settop("pnm files/a --topology files/plant.csv --work-orders files/plant.csv");
    expect([status, read("files/plant.csv")]).toEqual([2, before]);
  });
});
