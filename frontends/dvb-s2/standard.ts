import { z } from "zod";
import { SettopError } from "../../demux/failure.js";
import type { Standard } from "../contract.js";
import { hintOptions, symbolRateSetting } from "../dsp/single-carrier/options.js";
import { choice, integer, listOf, oneOf, onOrOff, plainName } from "../option-types.js";
import { createFrontEnd } from "./front-end.js";
import { DvbS2Modulator } from "./modulator.js";
import { carriesData, type DataFormat, FORMATS, MODCODS, modcodName, ROLL_OFFS } from "./parameters.js";
import { GOLD_CODES, goldCodeOfRoot } from "./scrambler.js";

const scrambling = {
  gold: integer(0, GOLD_CODES - 1)
    .optional()
    .describe("the DVB-S2 scrambling code (default: 0)"),
  goldRoot: integer(1, GOLD_CODES).optional().describe("the same, given as its root"),
};

const options = z.object({ ...scrambling, ...hintOptions.shape });

const settings = z.object({
  ...scrambling,
  symbolRate: symbolRateSetting(2e6),
  modcod: listOf(z.string())
    .default(["8PSK 3/4"])
    .describe("such as qpsk-1/2; several, with commas, take turns"),
  frame: choice(["normal", "short"]).default("normal").describe("the frame size: normal or short"),
  pilots: onOrOff().default(true).describe("on or off"),
  rollOff: oneOf(ROLL_OFFS).default(0.2).describe(ROLL_OFFS.join(", ")),
  streams: integer(1, 255).default(1).describe("input streams, numbered from 1 if there are several"),
  dummyFrames: integer(0, 100).default(0).describe("dummy frames after each data frame"),
  issy: choice(["off", "short", "long"])
    .default("off")
    .describe("the input stream synchroniser: off, short or long"),
  nullPacketDeletion: onOrOff().default(false).describe("on or off"),
});

function goldCodeOf({ gold, goldRoot }: { gold?: number; goldRoot?: number }): number {
  if (goldRoot === undefined) return gold ?? 0;
  if (gold !== undefined)
    throw new SettopError("usage", "Give the scrambling code once: as --gold or as --gold-root.");
  return goldCodeOfRoot(goldRoot);
}

function formatNamed(name: string, { frame, pilots }: z.output<typeof settings>): DataFormat {
  const modcod = MODCODS.find((each) => plainName(modcodName(each)) === plainName(name));
  if (!modcod) {
    throw new SettopError(
      "usage",
      `DVB-S2 has no MODCOD "${name}". It has ${MODCODS.map(modcodName).join(", ")}.`,
    );
  }
  const format = FORMATS.filter(carriesData).find(
    (each) => each.modcod === modcod && each.size === frame && each.pilots === pilots,
  );
  if (!format)
    throw new SettopError("usage", `${modcodName(modcod)} has no short frame. Use --frame normal.`);
  return format;
}

export const dvbS2: Standard<typeof options, typeof settings> = {
  id: "dvb-s2",
  name: "DVB-S2",
  options,
  settings,
  createFrontEnd: (sampleRate, given, host) => createFrontEnd(sampleRate, goldCodeOf(given), given, host),
  createModulator: (given, source) =>
    new DvbS2Modulator(
      {
        ...given,
        goldCode: goldCodeOf(given),
        formats: given.modcod.map((name) => formatNamed(name, given)),
        issyBytes: { off: 0, short: 2, long: 3 }[given.issy],
        deleteNullPackets: given.nullPacketDeletion,
      },
      source,
    ),
};
