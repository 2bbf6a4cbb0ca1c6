import { describe, expect, it } from "vitest";
import { emptyState, parseState, stateText } from "../../../control/probe/state.js";
import { tuningSchema } from "../../../control/probe/tuner/requests.js";
import { reserveChannel } from "../../../control/probe/tv/allocation.js";
import { idleTuner } from "../../support/television.js";

const NAMES = {
  standing: "a standing recording",
  recording: "a recording",
  tune: "a request to tune",
  scan: "a scan",
  viewer: "a viewer",
};
/** The table of docs/probe.md: from whom each may take a tuner that is on another channel. */
const TAKES_FROM = {
  standing: ["recording", "tune", "scan", "viewer", "round"],
  recording: ["tune", "scan", "viewer", "round"],
  tune: ["tune", "scan", "viewer", "round"],
  scan: ["tune", "viewer", "round"],
  viewer: ["round"],
};
const PAIRS = Object.keys(TAKES_FROM).flatMap((newcomer) =>
  [...Object.keys(TAKES_FROM), "round"].map((holder) => [newcomer, holder]),
);

/** Resolves with what a reservation is told when it ends, and the function that releases it. */
async function claim(tuners, kind, channel) {
  const [tuner] = tuners;
  const told = [];
  if (kind === "tune") await tuner.tune({ channel });
  else if (kind === "scan") tuner.scan({});
  else if (kind !== "round")
    return {
      told,
      release: reserveChannel(tuners, {
        kind,
        channel,
        serviceId: 1,
        end: ({ message }) => told.push(message),
      }),
    };
  return { told };
}

const newTuner = (name = "a") => idleTuner(name, ["first", "x", "y"]);

describe("who holds a tuner", () => {
  it.each(PAIRS)("%s against %s", async (newcomer, holder) => {
    const tuner = newTuner();
    const { told } = await claim([tuner], holder, "x");
    const refusal = await claim([tuner], newcomer, "y").then(
      () => undefined,
      ({ message }) => message,
    );
    if (!TAKES_FROM[newcomer].includes(holder)) {
      expect(refusal).toContain(
        newcomer === "scan" && holder === "scan" ? "is scanning" : `a is held by ${NAMES[holder]}`,
      );
      expect([tuner.holder.kind, tuner.channel?.name, told]).toEqual([
        holder,
        holder === "scan" ? undefined : "x",
        [],
      ]);
      return;
    }
    expect([refusal, tuner.holder.kind, tuner.channel?.name]).toEqual([
      undefined,
      newcomer,
      newcomer === "scan" ? undefined : "y",
    ]);
    const texts = tuner.handovers.latest.map(({ text }) => text);
    if (holder === "round") return expect(texts).toEqual([]);
    expect(texts).toEqual([
      expect.stringMatching(`^a was taken from ${NAMES[holder]}.* for ${NAMES[newcomer]}`),
    ]);
    if (holder === "scan") expect(tuner.scanning).toMatchObject({ state: "stopped", problem: texts[0] });
    else if (holder !== "tune") expect(told).toEqual(texts);
  });

  it.each(PAIRS.filter((pair) => !pair.includes("scan")))(
    "%s shares a channel with %s",
    async (newcomer, holder) => {
      const tuner = newTuner();
      const { told } = await claim([tuner], holder, "x");
      await claim([tuner], newcomer, "x");
      expect([told, tuner.handovers.latest, tuner.jobs.length]).toEqual([[], [], 1]);
    },
  );

  it("goes back to a request to tune after a recording, whoever was watching that", async () => {
    const tuner = newTuner();
    await claim([tuner], "tune", "x");
    const { release } = await claim([tuner], "recording", "y");
    const { told } = await claim([tuner], "viewer", "y");
    release();
    expect(told).toEqual(['a was taken from a viewer on "y" for a request to tune on "x".']);
    await expect(claim([tuner], "viewer", "y")).rejects.toThrow("held by a request to tune");
    for (let i = 0; i < 4; i++) tuner.tick({ reading: {} });
    expect(tuner.channel.name).toBe("x");
  });

  it("lets a request be withdrawn under a recording, and ends it with its channel", async () => {
    const tuner = newTuner();
    await tuner.tune({ channel: "new", frequency: "474M" });
    tuner.removeChannel("new");
    expect(tuner.settings.pinned).toBeUndefined();
    await claim([tuner], "tune", "x");
    await claim([tuner], "recording", "y");
    await tuner.tune({});
    expect([tuner.settings.pinned, tuner.channel.name]).toEqual([undefined, "y"]);
  });

  it("is chosen so that the lowest rank loses", async () => {
    const tuners = ["a", "b", "c"].map(newTuner);
    for (const [i, kind] of ["recording", "tune", "viewer"].entries()) await claim([tuners[i]], kind, "x");
    await claim(tuners, "standing", "y");
    expect(tuners.map(({ holder }) => holder.kind)).toEqual(["recording", "tune", "standing"]);
  });
});

describe("a scan", () => {
  const carriers = [-1e6, 1e6].map((frequencyOffsetHz) => ({ standard: "dvb-s2", frequencyOffsetHz }));

  it("that is stopped while its channels are being added is not done, and leaves the next holder alone", async () => {
    const tuner = newTuner();
    tuner.scan({});
    const finishing = tuner.finishScan({ carriers });
    await claim([tuner], "recording", "x");
    const jobs = tuner.jobs.length;
    await finishing;
    expect([tuner.scanning.state, tuner.jobs.length]).toEqual(["stopped", jobs]);
  });

  it("that is cut short by the probe's end is not done", async () => {
    const tuner = newTuner();
    tuner.scan({});
    await tuner.stop();
    await tuner.finishScan({ carriers });
    expect([tuner.scanning.state, tuner.settings.added]).toEqual(["stopped", []]);
  });
});

it("a hint with a line break makes a channel that can be read back", async () => {
  const tuner = newTuner();
  await tuner.tune(tuningSchema.parse({ offset: "1k\n", stream: "\t1\r\n" }));
  const state = { ...emptyState(), tuners: [tuner.settings] };
  expect([tuner.settings.pinned, parseState(stateText(state), "")]).toEqual(["a 1k stream 1", state]);
});
