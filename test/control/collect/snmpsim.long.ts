import { chmodSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { freeUdpPort } from "../../../simulator/snmp/network.js";
import { collect, daemon, network, scratchFolder } from "../../support/snmp.js";

it("reads back from Debian's snmpsim what a poll's file recorded, with its 64-bit counters", async () => {
  const recorded = await collect((await network(1, { downstreams: 32 })).modems);
  const folder = scratchFolder();
  mkdirSync(join(folder, "data"));
  writeFileSync(join(folder, "data/modem.snmprec"), recorded.files[0].bytes);
  chmodSync(folder, 0o777);
  const port = await freeUdpPort();
  // It refuses to run as root.
  const user = process.getuid() === 0 ? ["--process-user=nobody", "--process-group=nogroup"] : [];
  const args = [
    `--data-dir=${folder}/data`,
    `--cache-dir=${folder}/cache`,
    `--agent-udpv4-endpoint=127.0.0.1:${port}`,
    ...user,
  ];
  await daemon("snmpsimd", args, /Listening at/, { HOME: folder });
  const replayed = await collect([{ host: "127.0.0.1", port }], { snmp: { community: "modem" } });
  const timeless = ({ readings }) => readings[0].measurements.map((each) => ({ ...each, time: 0 }));
  expect(replayed.problems).toEqual([]);
  expect(timeless(replayed)).toEqual(timeless(recorded));
  expect(timeless(replayed)[31].codewords.total).toBeGreaterThan(2 ** 32);
});
