/** Messages to packets and back, by the table in messages.ts. Little-endian hosts only. */
import { fromBytes, toBytes } from '../../conf/text';
import { BUILD } from '../installation/build-info';
import { MESSAGES, type Layout, type Message, type MessageType } from './messages';

const TYPES = Object.keys(MESSAGES) as MessageType[];
const VERSION = parseInt(BUILD.digest, 16);
const HEADER_SIZE = 16;
const HIGH = 2 ** 32;

function fixedSize({ numbers, texts }: Layout): number {
  let size = HEADER_SIZE + 8 * numbers.length;
  for (const name in texts) size += texts[name] ?? 0;
  return size;
}

export const PACKET_MAX = fixedSize(MESSAGES.call) + MESSAGES.call.tail;

function put(view: DataView, at: number, value: number): void {
  const high = Math.floor(value / HIGH);
  view.setUint32(at, value - high * HIGH, true);
  view.setInt32(at + 4, high, true);
}

function get(view: DataView, at: number): number {
  return view.getInt32(at + 4, true) * HIGH + view.getUint32(at, true);
}

function textIn(field: Uint8Array): string {
  return fromBytes(field.subarray(0, field.indexOf(0)));
}

export function encode(message: Message): Uint8Array {
  const layout: Layout = MESSAGES[message.type];
  const fields: Record<string, unknown> = message;
  const tail = message.tail?.subarray(0, layout.tail);
  const packet = new Uint8Array(fixedSize(layout) + (tail?.length ?? 0));
  const view = new DataView(packet.buffer, packet.byteOffset, packet.length);
  put(view, 0, TYPES.indexOf(message.type));
  put(view, 8, VERSION);
  let at = HEADER_SIZE;
  for (const name of layout.numbers) {
    put(view, at, fields[name] as number);
    at += 8;
  }
  for (const name in layout.texts) {
    const size = layout.texts[name] ?? 0;
    const bytes = toBytes(fields[name] as string);
    if (bytes.length >= size) throw new RangeError(`${name} does not fit in a message`);
    packet.set(bytes, at);
    at += size;
  }
  if (tail) packet.set(tail, at);
  return packet;
}

/** Undefined unless the packet is of this type and from this build. The tail is not copied. */
export function decode<Type extends MessageType>(
  packet: Uint8Array,
  type: Type,
): Message<Type> | undefined {
  const layout: Layout = MESSAGES[type];
  if (packet.length < fixedSize(layout)) return undefined;
  const view = new DataView(packet.buffer, packet.byteOffset, packet.length);
  if (TYPES[get(view, 0)] !== type || get(view, 8) !== VERSION) return undefined;
  const fields: Record<string, unknown> = { type };
  let at = HEADER_SIZE;
  for (const name of layout.numbers) {
    fields[name] = get(view, at);
    at += 8;
  }
  for (const name in layout.texts) {
    const size = layout.texts[name] ?? 0;
    fields[name] = packet[at] ? textIn(packet.subarray(at, at + size)) : '';
    at += size;
  }
  fields.tail = packet.subarray(at);
  return fields as Message<Type>;
}
