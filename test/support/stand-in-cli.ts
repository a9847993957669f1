/**
 * A CLI gone bad. Its script is the JSON in the helper's last argument: `open` and `plan` override
 * fields of an honest message, and the rest picks a way to break the protocol.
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

function* misbehave(socket) {
  const link = { socket, lent: -1 };
  const call = yield* receive(link, 'call');
  const script = JSON.parse(fromList(call.tail.subarray(4 * call.group_count)).at(-1));
  const send = (message, fd = -1) => native().send(socket, encode(message), fd);
  const finish = (text) => send({ type: 'finish', status: 0, to_stdout: 1, tail: toBytes(text) });
  const open = {
    type: 'open',
    argument: 1,
    purpose: 0,
    count_from: 0,
    limit_ms: 60000,
    ...script.open,
  };
  if (call.errand) return finish('');
  if (script.network) return finish(`${networkError()}`);
  if (script.hang) return yield { fd: -1, limitMs: 60000 };
  if (script.early) return send(honestPlan(call), openFile('/tmp'));
  if (script.raw) return native().send(socket, new Uint8Array(script.raw).fill(1), -1);
  send(open);
  const facts = yield* receive(link, 'facts');
  if (!facts || script.quit === 'before the plan') return;
  if (script.repeat === 'open') return send(open);
  const unmount = { type: 'unmount', mount_id: facts.mount_id, lazy: 1, watch_fd: -1 };
  const plan = {
    ...(open.purpose !== (script.swap ?? 0) ? unmount : honestPlan(call)),
    ...script.plan,
  };
  const fd = script.fd === undefined ? link.lent : script.fd && openFile(script.fd);
  const packet = Uint8Array.from([...encode(plan), ...new Uint8Array(script.pad ?? 0)]);
  if (script.unterminated) packet.fill(65, packet.length - 8192);
  native().send(socket, packet, fd || -1);
  const outcome = yield* receive(link, 'outcome');
  if (!outcome || script.quit === 'after the plan') return;
  return script.repeat === 'plan' ? send(plan, fd) : finish(`outcome ${outcome.error}\n`);
}

function* listen() {
  for (;;) {
    yield { fd: 3, limitMs: Infinity };
    const socket = native().accept(3);
    yield* misbehave(socket);
    close(socket);
  }
}

runTask(rawArguments()[0] === 'call' ? misbehave(3) : listen());
