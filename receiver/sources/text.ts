export { decodeText } from "../../common/text.js";
