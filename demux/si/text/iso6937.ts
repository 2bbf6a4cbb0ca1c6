/** Codes 0xA0 to 0xFF of EN 300 468's default table. Row C holds accents, which come before their letter. */
const UPPER_HALF = [
  "\u00a0¡¢£€¥\ufffd§¤‘“«←↑→↓",
  "°±²³×µ¶·÷’”»¼½¾¿",
  "\ufffd\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u0308\u030a\u0327\u0332\u030b\u0328\u030c",
  "―¹®©™♪¬¦\ufffd\ufffd\ufffd\ufffd⅛⅜⅝⅞",
  "ΩÆĐªĦ\ufffdĲĿŁØŒºÞŦŊŉ",
  "ĸæđðħıĳŀłøœßþŧŋ\u00ad",
].join("");

export function decodeIso6937(bytes: Uint8Array): string {
  const text = Array.from(bytes, (byte) =>
    byte < 0xa0 ? String.fromCharCode(byte) : UPPER_HALF[byte - 0xa0],
  );
  return text.join("").replace(/(\p{M})(.?)/gu, "$2$1");
}
