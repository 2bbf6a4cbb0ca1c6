import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { buildLls, LLS_TABLE } from "../../../demux/atsc3/lls.js";
import { parseGuideUnit } from "../../../demux/atsc3/guide-fragments.js";
import { Demultiplexer } from "../../../demux/demultiplexer.js";
import { Playout } from "../../../demux/remux/playout.js";
import { parseLct } from "../../../demux/route/lct.js";
import { guidePackets } from "../../../demux/route/sender.js";
import {
  broadcast,
  captureOf,
  numbersIn,
  receiveBroadcast,
  routeSeconds,
  sampleOf,
  samplesIn,
  slt,
  SOURCE,
  timed,
} from "../../support/atsc3.js";
import { upTo } from "../../support/packets.js";
import { readStream } from "../../support/streams.js";

const TWO = slt([
  [1, 1],
  [2, 1],
]);
const outagesOf = ({ analysis }) => analysis.faults.filter(({ kind }) => kind === "outage");

describe("the services of a broadcast", () => {
  it("are found in a capture from its start, though the service list comes late", () => {
    const packets = [...timed(1, routeSeconds(3)), { ip: slt([[1, 1]]), seconds: 3 }];
    expect(
      numbersIn({ stream: readStream([captureOf(packets)], { service: ["channel NUMBER 1"] }, {}).service }),
    ).toEqual(upTo(30));
  });

  it("have an outage, of its true length, only where segments are missing", () => {
    const broken = routeSeconds(12).map((packets, n) => (n >= 4 && n < 8 ? [] : packets));
    const result = receiveBroadcast(broadcast(TWO, timed(1, routeSeconds(12)), timed(2, broken)));
    const [outage, ...others] = outagesOf(result);
    expect([outage.serviceId, others]).toEqual([2, []]);
    expect(outage.endSeconds - outage.startSeconds).toBeCloseTo(4, 0);
    expect(result.analysis.services.map(({ availability }) => Math.round(10 * availability))).toEqual([
      10, 7,
    ]);
  });

  it("have no outage while they are acquired, and one if they never come", () => {
    const late = routeSeconds(16).map((packets, n) => (n < 6 ? [] : packets));
    const list = slt([
      [1, 1],
      [2, 1],
      [3, 1],
    ]);
    expect(
      outagesOf(receiveBroadcast(broadcast(list, timed(1, routeSeconds(16)), timed(2, late)))),
    ).toMatchObject([{ serviceId: 3 }]);
  });

  it("go on when the encoder starts its clock again", () => {
    const seconds = [...routeSeconds(20).slice(16), ...routeSeconds(3)];
    expect(numbersIn(receiveBroadcast(broadcast(slt([[1, 1]]), timed(1, seconds))))).toEqual([
      ...upTo(40).map((n) => 160 + n),
      ...upTo(30),
    ]);
  });

  it("stop with a live input, so that its loss is seen", () => {
    const demultiplexer = new Demultiplexer({}, () => {});
    for (const packet of broadcast(slt([[1, 1]]), timed(1, routeSeconds(4)))) {
      demultiplexer.tick({ kind: "live", seconds: packet.seconds });
      demultiplexer.push({ type: "ip", packets: [packet] });
    }
    for (const n of upTo(80)) demultiplexer.tick({ kind: "live", seconds: 4 + n / 10 });
    expect(demultiplexer.analyser.interim().faults.map(({ kind }) => kind)).toContain("input-lost");
  });

  it.each([-100e-6, 100e-6])(
    "keep a steady delay for hours with an encoder whose clock is off by %f",
    (error) => {
      const playout = new Playout();
      let last;
      for (let n = 0; n < 20_000; n += 2) {
        const now = n * (1 + error);
        const samples = [{ ...sampleOf(0), decodeSeconds: n, durationSeconds: 2 }];
        playout.push(0, { samples, spanSeconds: 2 }, now, true);
        for (const { sample, seconds } of playout.release(now)) {
          if (Math.abs(seconds - (last?.seconds ?? seconds - 2) - 2) > 1e-3)
            throw new Error(`A step at ${seconds} s`);
          last = { seconds, delay: seconds - sample.decodeSeconds * (1 + error) };
        }
      }
      expect(last.delay).toBeGreaterThan(0.5);
      expect(last.delay).toBeLessThan(3.3);
    },
  );

  it("give no picture without the one before it, when a sender restarts out of order", () => {
    const playout = new Playout();
    const numbers = [];
    const arrive = (second, now) => {
      const samples = samplesIn(second).map((sample, i) => ({ ...sample, isSync: i === 0 }));
      playout.push(0, { samples, spanSeconds: 1, number: second, isWhole: true }, now, true);
    };
    const release = (now) => numbers.push(...playout.release(now).map(({ sample }) => sample.data[0]));
    for (const second of [0, 1, 2]) arrive(second, 0);
    release(4.6);
    // The third repeat starts a new timeline, on which the first second begins before the last picture that was sent.
    for (const second of [0, 1, 2, 0, 1]) arrive(second, 4.6);
    release(10);
    expect(numbers).toEqual([...upTo(30), ...upTo(30).slice(10)]);
  });
});

describe("the service guide", () => {
  const events = [{ start: 1_800_000_000, durationSeconds: 1800, title: "Fútbol <&> 뉴스" }];
  const guide = guidePackets(9, new Map([["urn:one", events]]));

  it("gives its events to the service with that global id", () => {
    const list = slt([
      [1, 1, 'globalServiceID="urn:one"'],
      [2, 1],
      [9, 1, 'serviceCategory="4"'],
    ]);
    const { analysis } = receiveBroadcast(broadcast(list, timed(1, routeSeconds(2)), timed(9, [guide])));
    expect(analysis.events).toMatchObject([
      { serviceId: 1, start: "2027-01-15T08:00:00Z", durationSeconds: 1800, title: events[0].title },
    ]);
  });

  it("takes any damage", () => {
    const unit = parseLct(guide.at(-1)).payload;
    expect(parseGuideUnit(unit).contents).toHaveLength(1);
    fc.assert(
      fc.property(
        fc.nat(unit.length - 1),
        fc.nat(255),
        (at, value) => (parseGuideUnit(unit.with(at, value))?.contents.length ?? 0) <= 1,
      ),
    );
  });
});

describe("emergency alerts", () => {
  const aea = (attributes, text = "") =>
    `<AEA ${attributes}><Header expires="2027-01-01T00:00:00Z"><EventCode type="SAME">TOR</EventCode><EventDesc>Tornado</EventDesc>
     <Location type="FIPS">048113</Location></Header><AEAText lang="en">${text}</AEAText></AEA>`;
  const table = (seconds, ...messages) => ({
    ip: buildLls(SOURCE, LLS_TABLE.alerts, `<AEAT>${messages.join("")}</AEAT>`),
    seconds,
  });
  const alertsOf = (...packets) => receiveBroadcast(packets).events.filter(({ type }) => type === "alert");
  const FIRST = aea('aeaId="a" aeaType="alert" priority="4"', "Take cover&#x9b;");

  it("are events when they start, change and are cancelled, and not when they repeat", () => {
    const update = aea('aeaId="b" aeaType="update" refAEAId="a"', "Stay in");
    const cancel = '<AEA aeaId="c" aeaType="cancel" refAEAId="b"/>';
    expect(
      alertsOf(table(0, FIRST), table(1, FIRST), table(2, FIRST, update), table(3, cancel)),
    ).toMatchObject([
      {
        active: true,
        text: "Emergency alert. Tornado: Take cover",
        details: { priority: 4, eventCode: "TOR", locations: ["048113"] },
      },
      { active: true, text: "Emergency alert. Tornado: Stay in" },
      { active: false, details: { id: "b" } },
    ]);
  });

  it("end when their table is no longer sent", () => {
    expect(alertsOf(table(0, FIRST), { ip: slt([]), seconds: 200 }).map(({ active }) => active)).toEqual([
      true,
      false,
    ]);
  });

  it("have no control character, whatever the table holds", () => {
    fc.assert(
      fc.property(fc.string({ unit: "binary-ascii" }), (text) =>
        alertsOf(table(0, aea('aeaId="a"', text))).every((alert) => !/\p{Cc}/u.test(alert.text)),
      ),
    );
  });
});
