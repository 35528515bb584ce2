/** YANG strings cannot hold most control characters, so ids cross the wire with Unicode's pictures of them. */

const PICTURES = 0x2400;

export const toWire = (id: string): string =>
  id.replace(/[^\u0020-\uffff]/g, (control) => String.fromCharCode(PICTURES + control.charCodeAt(0)));

export const fromWire = (id: string): string =>
  id.replace(/[\u2400-\u241f]/g, (picture) => String.fromCharCode(picture.charCodeAt(0) - PICTURES));
