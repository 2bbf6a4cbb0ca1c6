import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { concatenate, uint32Bytes } from "../../../common/bits/packing.js";
import { buildLls, LLS_TABLE } from "../../../demux/atsc3/lls.js";
import {
  broadcast,
  bundleOf,
  fewerRuns,
  initOf,
  lct,
  numbersIn,
  receiveBroadcast,
  routeSeconds,
  SOURCE,
  stsidOf,
  timed,
} from "../../support/atsc3.js";
import { upTo } from "../../support/packets.js";

const service = (id, more) =>
  `<Service serviceId="${id}" ${more}><BroadcastSvcSignaling slsProtocol="1" slsDestinationIpAddress="239.255.9.${id}"
   slsDestinationUdpPort="5000"/></Service>`;

/** Service 1 is left as it is. Any attribute of these documents, of service 2 and of the guide, may be changed. */
const DOCUMENTS = {
  services:
    service(
      2,
      'majorChannelNo="7" minorChannelNo="2" shortServiceName="Two" serviceCategory="1" protected="false"',
    ) + service(9, 'serviceCategory="4"'),
  stsid: `<S-TSID><RS dIpAddr="239.255.9.2" dPort="5000"><LS tsi="1"><SrcFlow rt="true"><EFDT><FDT-Instance>
    <File TOI="7" Transfer-Length="9"/></FDT-Instance></EFDT><ContentInfo><MediaInfo repId="a"/></ContentInfo>
    <Payload codePoint="8" formatId="1"/></SrcFlow></LS></RS></S-TSID>`,
  mpd: `<MPD><Period><AdaptationSet lang="en"><Representation id="a" bandwidth="1">
    <SegmentTemplate timescale="10" presentationTimeOffset="5"/></Representation></AdaptationSet></Period></MPD>`,
  content: '<Content id="c"><Name text="News" lang="en"/><Description text="Today"/></Content>',
  schedule: `<Schedule><ServiceReference idRef="2"/><ContentReference idRef="c">
    <PresentationWindow startTime="4000000000" endTime="4000001800" duration="1800"/></ContentReference></Schedule>`,
};
const VALUE = /(?<==")[^"]*/g;
const VALUE_COUNT = Object.values(DOCUMENTS).join().match(VALUE).length;

function guideUnit(...documents) {
  const [first, second] = documents.map((xml) => Buffer.from(`\0\0${xml}`));
  const entries = [0, first.length].flatMap((offset) => [0, 0, offset].flatMap(uint32Bytes));
  return concatenate([Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0, 2, ...entries), first, second]);
}

/** `changes` has new values by their places among all the documents' attributes. */
function received(changes) {
  let place = 0;
  const [services, stsid, mpd, content, schedule] = Object.values(DOCUMENTS).map((xml) =>
    xml.replace(VALUE, (value) => changes.get(place++) ?? value),
  );
  const list = buildLls(SOURCE, LLS_TABLE.serviceList, `<SLT>${service(1, "")}${services}</SLT>`);
  const guide = [
    ...lct(0, 1, bundleOf('<S-TSID><RS><LS tsi="1"><SrcFlow/></LS></RS></S-TSID>'), 3),
    ...lct(1, 1, guideUnit(content, schedule), 1),
  ];
  const intact = timed(1, routeSeconds(1, initOf(), bundleOf(stsidOf([1]))));
  const changed = timed(2, routeSeconds(1, initOf(), bundleOf(stsid, mpd)));
  return receiveBroadcast(broadcast(list, intact, changed, timed(9, [guide])));
}

describe("the XML of a broadcast", () => {
  it("gives both services and the guide as it stands", () => {
    const result = received(new Map());
    expect([numbersIn(result), numbersIn(result, 129)]).toEqual([upTo(10), upTo(10)]);
    expect(result.analysis.events).toMatchObject([{ serviceId: 2, title: "News", description: "Today" }]);
  });

  it("costs no other service anything, whatever values it gives one of them", () => {
    const odd = [
      "",
      "0",
      "1",
      "2",
      "-1",
      "1.5",
      "1e9",
      "1024",
      "65536",
      "9".repeat(16),
      "x",
      "a:b",
      "뉴😀".repeat(400),
    ];
    const change = fc.tuple(fc.nat(VALUE_COUNT - 1), fc.constantFrom(...odd));
    fc.assert(
      fc.property(fc.array(change, { maxLength: 4 }), (changes) => {
        expect(numbersIn(received(new Map(changes)))).toEqual(upTo(10));
      }),
      { ...fewerRuns(10), examples: [[[[0, "1"]]]] },
    );
  });
});
