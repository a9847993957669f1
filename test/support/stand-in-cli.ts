/**
 * A CLI gone bad. Its script is the JSON in the helper's last argument. `open`, `plan` and `finish`
 * override fields of an honest message, and `again` those of the plan for renewed facts. `damage`
 * says, for any of the three, how to spoil the packet. `resident` overrides the script for the
 * resident alone. The rest picks a way to break the protocol.
 */
import { fromList, toBytes } from '../../conf/text';
import { encode } from '../../cmd/protocol/codec';
import { close, open as openFile } from '../../cmd/system/descriptors';
import { native } from '../../cmd/system/native';
import { rawArguments } from '../../cmd/system/process';
import { runTask } from '../../cmd/system/tasks';
import { receive } from '../../cmd/fusermount/link';

function honestPlan(call) {
  const off = { allow_other: 0, default_permissions: 0, blkdev: 0, sync_init: 0, auto_unmount: 0 };
  const unset = { max_read: -1, blksize: -1, all_max: 2 ** 31 - 1, own_max: 2 ** 31 - 1 };
  const ids = { uid: call.uid, gid: call.gid, comm_fd: Number(call.comm_fd) };
  const texts = { source: 'stand-in', subtype: '' };
  return { type: 'mount', flags: 6, attributes: 6, classic: 0, ...off, ...unset, ...ids, ...texts };
}

/** On the engine, the stand-in's host has a call for this; the real one has none. */
function networkError() {
  if (native().networkSocket) return native().networkSocket();
  const { TCP, constants } = process.binding('tcp_wrap');
  return new TCP(constants.SERVER).bind('127.0.0.1', 0);
}

/** `pad` may be negative. `fill` is a range of bytes, counted from the end. */
function packetOf(message, { pad = 0, fill, version } = {}) {
  const whole = encode(message);
  const packet = new Uint8Array(whole.length + pad);
  packet.set(whole.subarray(0, packet.length));
  if (fill) packet.fill(65, packet.length - fill[0], packet.length - fill[1]);
  if (version) packet[8] ^= 1;
  return packet;
}

function* converse(link, call, script) {
  const send = (stage, message, fd = -1) => {
    const damage = script.damage?.[stage];
    const passed = damage?.fd === undefined ? fd : damage.fd ? openFile(damage.fd) : -1;
    native().send(link.socket, packetOf({ ...message, ...script[stage] }, damage), passed);
  };
  const finish = (text) =>
    send('finish', { type: 'finish', status: 0, to_stdout: 1, tail: toBytes(text) });
  const open = { type: 'open', argument: 1, purpose: 0, count_from: 0, limit_ms: 60000 };
  if (script.network) return finish(`${networkError()}`);
  if (script.call) return finish(`${native()[script.call]()}`);
  if (script.hang) return yield { fd: -1, limitMs: 60000 };
  if (script.early) return send('plan', honestPlan(call), openFile('/tmp'));
  if (script.raw) return native().send(link.socket, new Uint8Array(script.raw).fill(1), -1);
  send('open', open);
  const facts = yield* receive(link, 'facts');
  if (!facts || script.quit === 'before the plan') return;
  if (facts.error && !script.damage) return finish(`facts ${facts.error}\n`);
  if (script.repeat === 'open') return send('open', open);
  const unmount = { type: 'unmount', mount_id: facts.mount_id, lazy: 1, watch_fd: -1 };
  const plan = (script.open?.purpose ?? 0) !== (script.swap ?? 0) ? unmount : honestPlan(call);
  const fd = link.lent;
  send('plan', plan, fd);
  let next = yield* receive(link, 'facts', 'outcome');
  if (next?.type === 'facts') {
    if (script.again === 'refuse') return finish('refused\n');
    send('again', { ...plan, ...script.plan }, link.lent);
    next = yield* receive(link, 'outcome');
  }
  if (!next || script.quit === 'after the plan') return;
  return script.repeat === 'plan' ? send('plan', plan, fd) : finish(`outcome ${next.error}\n`);
}

function* misbehave(socket, resident) {
  const link = { socket, lent: -1 };
  const call = yield* receive(link, 'call');
  if (!call) return;
  const script = JSON.parse(fromList(call.tail.subarray(4 * call.group_count)).at(-1));
  if (call.errand)
    return native().send(socket, encode({ type: 'finish', status: 0, to_stdout: 1 }), -1);
  yield* converse(link, call, { ...script, ...(resident ? script.resident : {}) });
  if (script.linger) yield { fd: -1, limitMs: 60000 };
}

function* listen() {
  for (;;) {
    yield { fd: 3, limitMs: Infinity };
    const socket = native().accept(3);
    yield* misbehave(socket, true);
    close(socket);
  }
}

runTask(rawArguments()[0] === 'call' ? misbehave(3, false) : listen());
