// Documents and messages that a broadcast carries. Damage to a whole broadcast seldom reaches them, as most are compressed.
import { gzipSync } from "node:zlib";
import { uint32Bytes } from "../../common/bits/packing.js";
import { unlessMalformed } from "../../common/bits/reader.js";
import { Counters } from "../../common/counters.js";
import { ServiceLister } from "../../demux/alp/service-list.js";
import { AlertWatch } from "../../demux/atsc3/alerts.js";
import { ServiceGuide } from "../../demux/atsc3/guide.js";
import { llsTables } from "../../demux/atsc3/lls.js";
import { IpReassembler } from "../../demux/ip/reassembler.js";
import { parseMessage } from "../../demux/mmtp/signalling.js";
import { H264, HEVC, NalFraming } from "../../demux/remux/nal-units.js";
import { unwrapTtml, wrapTtml } from "../../demux/remux/ttml.js";
import { parseEntity } from "../../demux/route/entity.js";
import { wholeData } from "../../demux/route/partial-object.js";
import { parseSignalling } from "../../demux/route/signalling.js";
import { bundleOf, mime } from "../support/atsc3.js";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");

const SLT = `<SLT bsid="9"><Service serviceId="1" globalServiceID="urn:one" majorChannelNo="7" minorChannelNo="1"
  serviceCategory="1" shortServiceName="One"><BroadcastSvcSignaling slsProtocol="1"
  slsDestinationIpAddress="239.255.9.1" slsDestinationUdpPort="5000"/></Service></SLT>`;
const AEAT = `<AEAT><AEA aeaId="b" refAEAId="a" aeaType="update" priority="4"><Header expires="2027-01-01T00:00:00Z">
  <EventCode>TOR</EventCode><Location>048113</Location></Header><AEAText lang="en">Take cover</AEAText></AEA></AEAT>`;
const STSID = `<S-TSID><RS dPort="5001"><LS tsi="1"><SrcFlow rt="true"><EFDT><FDT-Instance><File TOI="2"
  Content-Length="90" Content-Location="init"/></FDT-Instance></EFDT><Payload codePoint="8" formatId="2"/></SrcFlow></LS></RS></S-TSID>`;
const MPD = `<MPD><Period><AdaptationSet lang="en"><SegmentTemplate initialization="$RepresentationID$.mp4"
  presentationTimeOffset="90" timescale="30"/><Representation id="r1" bandwidth="8000"/></AdaptationSet></Period></MPD>`;
const GUIDE_FRAGMENTS = [
  '<Service id="s" globalServiceID="urn:one"/>',
  '<Content id="c"><Name text="News" xml:lang="en"/><Description>Today</Description></Content>',
  `<Schedule><ServiceReference idRef="s"/><ContentReference idRef="c">
   <PresentationWindow startTime="4008988800" duration="1800"/></ContentReference></Schedule>`,
];

/** A service guide delivery unit of these XML fragments. */
export function guideUnitOf(documents) {
  const fragments = documents.map((document) => Buffer.concat([hex("0000"), Buffer.from(document)]));
  let offset = 0;
  const entries = fragments.flatMap(({ length }, index) => {
    offset += length;
    return [index + 1, 0, offset - length].flatMap(uint32Bytes);
  });
  const count = uint32Bytes(fragments.length).slice(1);
  return Buffer.concat([hex("00000000 ffff"), Buffer.from([...count, ...entries]), ...fragments]);
}

function readServiceList(xml) {
  const lister = new ServiceLister(new Counters());
  lister.push({ group: 0, bytes: gzipSync(xml) });
  return lister.services;
}

function readAlerts(bytes) {
  const alerts = [];
  new AlertWatch(new Counters(), (alert) => alerts.push(alert)).push({ group: 0, bytes }, 0);
  return alerts;
}

function readGuide(unit) {
  const guide = new ServiceGuide();
  guide.push(unit, 0);
  return guide.eventsOf({ id: 1, globalId: "urn:one", channel: "7.1" });
}

/** The same bytes serve as the configuration record and as a sample. */
const readFraming = (syntax) => (bytes) => {
  const framing = unlessMalformed(() => new NalFraming(syntax, bytes));
  return (
    framing && [
      framing.toStream(hex("00000002 2601"), true),
      framing.toStream(bytes, true),
      framing.fromStream(bytes),
    ]
  );
};

const FRAGMENT_BYTES = 28;
const ipFragment = (field) => `4500 001c 0001 ${field} 40 06 0000 c0000201 c0000202 0102030405060708`;

function readFragments(bytes) {
  const reassembler = new IpReassembler();
  const lengths = [];
  for (let at = 0; at + FRAGMENT_BYTES <= bytes.length; at += FRAGMENT_BYTES)
    lengths.push(reassembler.push(bytes.subarray(at, at + FRAGMENT_BYTES))?.length);
  return lengths;
}

export const BROADCAST_PARSERS = [
  {
    name: "a signed LLS table",
    example: hex("fe00 0000 01 04 00 0002 abcd"),
    read: llsTables,
    gives: [{ id: 4 }],
  },
  { name: "a service list", example: SLT, read: readServiceList, gives: [{ id: 1 }] },
  { name: "an alert table", example: AEAT, read: readAlerts, gives: [{ active: true }] },
  {
    name: "a guide unit",
    example: guideUnitOf(GUIDE_FRAGMENTS),
    read: readGuide,
    gives: [{ title: "News" }],
  },
  {
    name: "ROUTE's signed signalling",
    example: mime("signed", [bundleOf(STSID, MPD), "Content-Transfer-Encoding: base64\r\n\r\nAAAA"], "outer"),
    read: (bytes) => parseSignalling(bytes, "239.255.9.1:5000"),
    gives: { channels: [{ tsi: 1 }], representations: [{ shiftSeconds: -3 }] },
  },
  {
    name: "a chunked entity",
    example: "HTTP/1.1 200 OK\r\nTransfer-Encoding:\r\n chunked\r\n\r\n3\r\nabc\r\n2;x\r\nde\r\n0\r\n\r\n",
    read: (bytes) => parseEntity(wholeData(bytes))?.body.bytes.length,
    gives: 5,
  },
  {
    name: "an MP table",
    example: hex(
      "0020 00 002d 20 00 0029 fc 00 0000 01 00 00000000 00000001 61 68657631 fe 01 00 0023 000f 0001 0c 00000007 00001388 80000000",
    ),
    read: parseMessage,
    gives: { tables: [{ assets: [{ packetId: 35, times: [[7, 5000.5]] }] }] },
  },
  {
    name: "a caption",
    example: wrapTtml(Buffer.from("<p begin=\"00:01:40.5\" end='102s'>Hello</p>"), 100),
    read: (bytes) => unwrapTtml(bytes, 0)?.toString(),
    gives: "<p begin=\"00:00:00.500\" end='00:00:02.000'>Hello</p>",
  },
  {
    name: "an H.264 configuration",
    example: hex("01 64 00 1f ff e1 0002 6764 01 0002 68ee"),
    read: readFraming(H264),
    gives: { 0: { length: 24 } },
  },
  {
    name: "an HEVC configuration",
    example: hex(`01 ${"00".repeat(20)} 03 01 21 0001 0002 4201`),
    read: readFraming(HEVC),
    gives: { 0: { length: 19 } },
  },
  {
    name: "an IP packet's fragments",
    example: hex(["2001", "0002", "2000"].map(ipFragment).join("")),
    read: readFragments,
    gives: [undefined, undefined, 44],
  },
];
