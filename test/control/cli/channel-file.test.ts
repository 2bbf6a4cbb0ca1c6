import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { channelFile } from "../../../control/cli/text/scan.js";
import { workspace } from "../../support/cli.js";

const { path, read } = workspace();

it("writes a channel file that libdvbv5 reads, whatever the modulation", () => {
  const modes = [
    ["dvb-s2", "QPSK 13/45", "QPSK"],
    ["dvb-s2", "8PSK 3/4", "PSK/8"],
    ["dvb-s2", "8APSK 5/9-L", "QAM/AUTO"],
    ["dvb-s2", "16APSK 2/3", "APSK/16"],
    ["dvb-s2", "32APSK 2/3-L", "APSK/32"],
    ["dvb-s2", "64APSK 4/5", "QAM/AUTO"],
    ["dvb-s2", "128APSK 3/4", "QAM/AUTO"],
    ["dvb-s2", "256APSK 3/4", "QAM/AUTO"],
    ["dvb-s", "QPSK 1/2", "QPSK"],
    ["dvb-c", "128-QAM", "QAM/128"],
    ["j83b", "256-QAM", "QAM/256"],
    ["atsc", "8-VSB", "VSB/8"],
    ["dvb-t", "8K 64-QAM 2/3", "QAM/AUTO"],
    ["dvb-t2", "32K 256-QAM 2/3", "QAM/AUTO"],
    ["isdb-t", "8K"],
  ];
  const carriers = modes.map(([standard, mode], id) => ({
    standard,
    mode,
    frequencyHz: 950e6,
    parameters: standard.includes("-t") ? { bandwidthMhz: 6 } : { symbolRate: 5e6 },
    services: [{ id: id + 1, name: `#${id} = Télé` }],
  }));
  writeFileSync(path("ours.conf"), channelFile(carriers));
  execFileSync("dvb-format-convert", ["-I", "DVBV5", "-O", "DVBV5", path("ours.conf"), path("theirs.conf")], {
    stdio: "pipe",
  });
  const entries = read("theirs.conf").toString().trim().split("\n\n");
  expect(
    entries.map((entry) => [/^\[(.*)\]/.exec(entry)[1], /\tMODULATION = (.*)/.exec(entry)?.[1]]),
  ).toEqual(modes.map(([, , name], id) => [`#${id} = Télé`, name]));
});
