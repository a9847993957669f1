/** The CLI's end of the socket to one helper. */
import { decode, encode, PACKET_MAX } from '../protocol/codec';
import { close } from '../system/descriptors';
import { native, sparseBytes } from '../system/native';
import type { Message, MessageType } from '../protocol/messages';
import { isReadable, type Task } from '../system/tasks';

export interface Link {
  socket: number;
  /** The descriptor that the helper lent us, or -1. */
  lent: number;
  /** There are other conversations, and the helper has another CLI to turn to. */
  resident: boolean;
  /** /etc/fuse.conf as the caller could open it, or -1. */
  conf: number;
}

/** Longer than the helper's own waits added up, those for a --sync-init client included. */
const HELPER_PATIENCE_MS = 12_000_000;

const packet = sparseBytes(PACKET_MAX);
const fdSlot = new Int32Array(1);

export function release(link: Link): void {
  if (link.lent >= 0) close(link.lent);
  link.lent = -1;
}

/** Undefined if the helper has gone, or sent another type. The tail is good until the next message of any link. */
export function* receive<Type extends MessageType>(
  link: Link,
  ...types: Type[]
): Task<Message<Type> | undefined> {
  if (!(yield { fd: link.socket, limitMs: HELPER_PATIENCE_MS })) return undefined;
  fdSlot[0] = -1;
  const size = native().receive(link.socket, packet, fdSlot);
  link.lent = fdSlot[0];
  for (const type of size > 0 ? types : []) {
    const message = decode(packet.subarray(0, size), type);
    if (message) return message;
  }
  return undefined;
}

/** A plan takes the lent descriptor back to the helper, which is how the CLI approves it. */
export function send(link: Link, message: Message): boolean {
  const isPlan = message.type === 'mount' || message.type === 'unmount';
  const sent = native().send(link.socket, encode(message), isPlan ? link.lent : -1) === 0;
  release(link);
  return sent;
}

/** The helper has stopped waiting for us, and another CLI decides and records this call. */
export function isSuperseded(link: Link): boolean {
  return link.resident && isReadable(link.socket);
}
