// The samples of a DASH media segment, which may have holes.
import { BOX_HEADER_BYTES, boxAt } from "../mp4/boxes.js";
import { durationOf, MAX_SAMPLES, parseFragment, type SampleLayout } from "../mp4/fragment.js";
import type { TrackInit } from "../mp4/init.js";
import type { MediaSegment } from "../remux/media.js";
import type { ObjectData } from "./partial-object.js";

const TYPE_AT = 4;

/** A segment for low latency has many fragments. After a hole, the next is found by its type. */
function layoutOf(data: ObjectData, track: TrackInit): SampleLayout[] {
  const bytes = Buffer.from(data.bytes.buffer, data.bytes.byteOffset, data.bytes.length);
  const samples: SampleLayout[] = [];
  for (let at = 0; at >= 0 && at < bytes.length && samples.length < MAX_SAMPLES;) {
    const box = data.has(at, at + BOX_HEADER_BYTES) ? boxAt(bytes, at) : undefined;
    if (!box) {
      at = bytes.indexOf("moof", at + TYPE_AT + 1, "latin1") - TYPE_AT;
      continue;
    }
    const { length } = box.bytes;
    const isFragment = box.type === "moof" && data.has(at, at + length);
    const fragment = isFragment ? parseFragment(box, track, length + BOX_HEADER_BYTES) : undefined;
    for (const sample of fragment?.samples ?? []) samples.push({ ...sample, offset: at + sample.offset });
    at += length;
  }
  return samples;
}

/** The samples that came whole, and the time that the segment covers. */
export function samplesOf(data: ObjectData, track: TrackInit): MediaSegment {
  const layout = layoutOf(data, track);
  const samples = layout
    .filter(
      ({ offset, size }) => size > 0 && offset + size <= data.bytes.length && data.has(offset, offset + size),
    )
    .map(({ offset, size, ...timing }) => ({ ...timing, data: data.bytes.subarray(offset, offset + size) }));
  return { samples, spanSeconds: durationOf(layout) };
}
