/**
 * The basic calls where there is no binding: in the build, on a machine with no compiler, and in a
 * damaged installation, which `fusegate doctor` must still be able to describe.
 */
import * as fs from 'node:fs';
import { hostname, uptime } from 'node:os';
import { errno, errnoOf } from '../../conf/errno';
import { toBytes } from '../../conf/text';
import { CLOCK, HERE, OPEN, STAT, type BasicCalls } from './calls';
import { asPath, O_PATH } from './node-paths';

const FLAGS = [
  [OPEN.write, fs.constants.O_WRONLY],
  [OPEN.readWrite, fs.constants.O_RDWR],
  [OPEN.append, fs.constants.O_APPEND],
  [OPEN.create, fs.constants.O_CREAT],
  [OPEN.exclusive, fs.constants.O_EXCL],
  [OPEN.truncate, fs.constants.O_TRUNC],
  [OPEN.nonBlocking, fs.constants.O_NONBLOCK],
  [OPEN.noFollow, fs.constants.O_NOFOLLOW],
  [OPEN.directory, fs.constants.O_DIRECTORY],
  [OPEN.path, O_PATH],
] as const;

/** The names that readNames has yet to give, by descriptor. */
const unread = new Map<number, Buffer[]>();

function attempt(call: () => unknown): number {
  try {
    return Number(call() ?? 0);
  } catch (thrown) {
    return -(errnoOf(thrown) || errno('EINVAL'));
  }
}

function at(folder: number, path: string): Buffer {
  if (folder === HERE || path.startsWith('/')) return asPath(path);
  return at(HERE, `/proc/self/fd/${folder}${path && `/${path}`}`);
}

function statOf(folder: number, path: string, how: number): fs.Stats {
  if (folder !== HERE && !path) return fs.fstatSync(folder);
  return how & STAT.noFollow ? fs.lstatSync(at(folder, path)) : fs.statSync(at(folder, path));
}

export const UNBOUND_CALLS: BasicCalls = {
  open: (folder, path, how, mode) => {
    const flags = FLAGS.reduce((all, [ours, flag]) => (how & ours ? all | flag : all), 0);
    return attempt(() => fs.openSync(at(folder, path), flags, mode));
  },
  close: (fd) =>
    attempt(() => {
      unread.delete(fd);
      fs.closeSync(fd);
    }),
  read: (fd, room, offset) => attempt(() => fs.readSync(fd, room, 0, room.length, offset)),
  write: (fd, data, offset) => {
    const bytes = typeof data === 'string' ? toBytes(data) : data;
    return attempt(() => fs.writeSync(fd, bytes, 0, bytes.length, offset < 0 ? null : offset));
  },
  stat: (folder, path, how, fields) =>
    attempt(() => {
      const it = statOf(folder, path, how);
      fields.set([it.mode, it.uid, it.gid, it.size, it.nlink, it.ino, it.dev, it.rdev]);
      fields.set([it.mtimeMs, it.ctimeMs], 8);
    }),
  statFilesystem: (fd, fields) =>
    attempt(() => {
      const { type, bsize, blocks, bavail } = fs.statfsSync(at(fd, ''));
      fields.set([type, bsize, blocks, bavail]);
    }),
  readLink: (folder, path, room) =>
    attempt(() => fs.readlinkSync(at(folder, path), 'buffer').copy(room)),
  realPath: (path, room) =>
    attempt(() => fs.realpathSync.native(at(HERE, path), 'buffer').copy(room)),
  readNames: (fd, room) =>
    attempt(() => {
      const names = unread.get(fd) ?? fs.readdirSync(at(fd, ''), 'buffer').reverse();
      unread.set(fd, names);
      const name = names.pop();
      return name && Buffer.concat([name, Buffer.alloc(1)]).copy(room);
    }),
  access: (path, how) =>
    attempt(() => {
      fs.accessSync(at(HERE, path), how);
    }),
  id: (which) => [process.getuid?.(), process.getgid?.(), process.pid, process.ppid][which] ?? -1,
  clock: (which) => {
    if (which === CLOCK.wall) return Date.now() * 1e3;
    return which === CLOCK.sinceBoot ? uptime() * 1e6 : Number(process.hrtime.bigint() / 1000n);
  },
  hostName: (room) => Buffer.from(hostname()).copy(room),
  poll: (_, count, limitMs) => {
    if (count) return -errno('ENOSYS');
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, limitMs);
    return 0;
  },
};
