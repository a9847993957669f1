/** Open files. What fails throws a SystemError. Paths need not be UTF-8. */
import { isError } from '../../conf/errno';
import { fromBytes, fromList } from '../../conf/text';
import { HERE, ONWARD, OPEN, STAT, type Data } from './calls';
import { basics, must, native } from './native';

const PAGE = 4096;
const TYPE_BITS = 0o170000;

const fields = new Float64Array(10);
const room = new Uint8Array(PAGE);

export class Stats {
  readonly mode = fields[0] ?? 0;
  readonly uid = fields[1] ?? 0;
  readonly gid = fields[2] ?? 0;
  readonly size = fields[3] ?? 0;
  readonly nlink = fields[4] ?? 0;
  readonly ino = fields[5] ?? 0;
  readonly dev = fields[6] ?? 0;
  readonly rdev = fields[7] ?? 0;
  readonly mtimeMs = fields[8] ?? 0;
  readonly ctimeMs = fields[9] ?? 0;

  isFile(): boolean {
    return (this.mode & TYPE_BITS) === 0o100000;
  }

  isDirectory(): boolean {
    return (this.mode & TYPE_BITS) === 0o040000;
  }

  isSymbolicLink(): boolean {
    return (this.mode & TYPE_BITS) === 0o120000;
  }

  isCharacterDevice(): boolean {
    return (this.mode & TYPE_BITS) === 0o020000;
  }

  isSameFileAs(other: Stats | undefined): boolean {
    return this.dev === other?.dev && this.ino === other.ino;
  }
}

export interface FilesystemStats {
  magic: number;
  blockSize: number;
  blocks: number;
  /** For others than root. */
  freeBlocks: number;
}

/** `how` is made of OPEN's flags. */
export function open(path: string, how: number = OPEN.read, mode = 0): number {
  return openAt(HERE, path, how, mode);
}

export function openAt(folder: number, path: string, how: number, mode = 0): number {
  return must(basics().open(folder, path, how, mode));
}

export function close(fd: number): void {
  basics().close(fd);
}

/** Closes the descriptor after `use`. */
export function closing<Result>(fd: number, use: (fd: number) => Result): Result {
  try {
    return use(fd);
  } finally {
    close(fd);
  }
}

/** One read. Returns how many bytes it gave. */
export function read(fd: number, into: Uint8Array, offset = ONWARD): number {
  return must(basics().read(fd, into, offset));
}

/** One write. Returns how many bytes it took. */
export function write(fd: number, data: Data, offset = ONWARD): number {
  return must(basics().write(fd, data, offset));
}

export function doubled(bytes: Uint8Array): Uint8Array {
  const larger = new Uint8Array(2 * bytes.length);
  larger.set(bytes);
  return larger;
}

export function readToEnd(fd: number): Uint8Array {
  let bytes: Uint8Array = new Uint8Array(PAGE);
  for (let size = 0; ;) {
    const got = read(fd, bytes.subarray(size));
    if (!got) return bytes.subarray(0, size);
    size += got;
    if (size === bytes.length) bytes = doubled(bytes);
  }
}

/** The error's number in place of an exception, since a missing file is an everyday answer. */
export function tryStat(folder: number, path: string, how: number = STAT.follow): Stats | number {
  const result = basics().stat(folder, path, how, fields);
  return result < 0 ? -result : new Stats();
}

/** Of the descriptor itself, unless a path from it is given. `how` is made of STAT's flags. */
export function stat(fd: number, path = '', how: number = STAT.follow): Stats {
  must(basics().stat(fd, path, how, fields));
  return new Stats();
}

export function statFilesystem(fd: number): FilesystemStats {
  must(basics().statFilesystem(fd, fields));
  const [magic = 0, blockSize = 0, blocks = 0, freeBlocks = 0] = fields;
  return { magic, blockSize, blocks, freeBlocks };
}

/** The text that `call` puts into the room that it is given. Undefined if it fails. */
export function textFrom(call: (room: Uint8Array) => number): string | undefined {
  const size = call(room);
  return size < 0 ? undefined : fromBytes(room.subarray(0, size));
}

/** Of the descriptor itself, if the path is empty. Undefined for what is no readable link. */
export function linkAt(folder: number, path: string): string | undefined {
  return textFrom((into) => basics().readLink(folder, path, into));
}

/** In the directory's own order, without "." and "..". */
export function readNames(fd: number): string[] {
  const names: string[] = [];
  for (let size; (size = must(basics().readNames(fd, room)));)
    names.push(...fromList(room.subarray(0, size)));
  return names.filter((name) => name !== '.' && name !== '..');
}

/** False if another holds it. `how` is one of LOCK. */
export function tryLock(fd: number, how: number): boolean {
  const result = native().lock(fd, how);
  return !isError(-result, 'EAGAIN') && must(result) === 0;
}

export function pairFrom(call: (ends: Int32Array) => number): [number, number] {
  const ends = new Int32Array(2);
  must(call(ends));
  return [ends[0] ?? -1, ends[1] ?? -1];
}
