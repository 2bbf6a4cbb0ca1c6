import { stretchTask } from "../../families/single-carrier/pilotless/stretch-decoder.js";
import { task as innerTask } from "./inner-decoder.js";
import { slicerOf } from "./modes.js";

/** QPSK alone: the trellis-coded modes have no steady reception. */
export const task = stretchTask("standards/dvb-s/stretch-decoder", {
  task: innerTask,
  slicerOf: () => slicerOf("qpsk"),
  isRotationSensitive: true,
});
