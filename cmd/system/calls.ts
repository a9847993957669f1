/**
 * The C functions of native-helper/unprivileged/, which are all the I/O that the mount path has.
 * Each returns -errno on failure. The other files here build on them, and throw instead.
 */

/** A string goes as the bytes that toBytes() gives. */
export type Data = string | Uint8Array;

/** In place of a folder's descriptor: paths start from the working directory. */
export const HERE = -100;
/** In place of an offset: at the descriptor's own position. */
export const ONWARD = -1;

/** How to open. Every descriptor closes at an exec. */
export const OPEN = {
  read: 0,
  write: 1,
  readWrite: 2,
  append: 4,
  create: 8,
  exclusive: 16,
  truncate: 32,
  nonBlocking: 64,
  noFollow: 128,
  directory: 256,
  /** Opens a path without opening what it names. */
  path: 512,
} as const;

/** `cached` takes what the kernel remembers, and never asks a FUSE daemon or a server. */
export const STAT = { follow: 0, noFollow: 1, cached: 2 } as const;
export const LOCK = { shared: 1, exclusive: 2, none: 8 } as const;
export const ACCESS = { run: 1, write: 2, read: 4 } as const;
export const ID = { user: 0, group: 1, process: 2, parent: 3 } as const;
export const CLOCK = { wall: 0, monotonic: 1, sinceBoot: 7 } as const;

/** What `fusegate` needs to report on a system, and has even without its binding. */
export interface BasicCalls {
  open(folder: number, path: string, how: number, mode: number): number;
  close(fd: number): number;
  read(fd: number, room: Uint8Array, offset: number): number;
  write(fd: number, data: Data, offset: number): number;
  /** Of `folder` itself, if the path is empty. Fills in the fields of Stats, in their order. */
  stat(folder: number, path: string, how: number, fields: Float64Array): number;
  /** Fills in the fields of FilesystemStats, in their order. */
  statFilesystem(fd: number, fields: Float64Array): number;
  /** This and the like return how many bytes of `room` they filled. */
  readLink(folder: number, path: string, room: Uint8Array): number;
  realPath(path: string, room: Uint8Array): number;
  /** The next names in a directory, each ending with NUL; none at the end. */
  readNames(fd: number, room: Uint8Array): number;
  access(path: string, how: number): number;
  id(which: number): number;
  /** In microseconds. */
  clock(which: number): number;
  hostName(room: Uint8Array): number;
  /** `watches` holds at least `count` of struct pollfd. */
  poll(watches: Int32Array, count: number, limitMs: number): number;
}

export interface Calls extends BasicCalls {
  memoryFile(): number;
  makeDirectory(folder: number, path: string, mode: number): number;
  rename(folder: number, from: string, to: string): number;
  remove(folder: number, path: string): number;
  /** Sets the file's times to now. The kernel first lets any write to it end. */
  touch(fd: number): number;
  /** flock(2), without waiting. */
  lock(fd: number, how: number): number;

  accept(listener: number): number;
  /** To the Unix socket at `path`, without waiting. */
  sendDatagram(path: string, data: Data): number;
  socketPair(ends: Int32Array): number;
  pipe(ends: Int32Array): number;

  fileSizeLimit(): number;
  forbidTracing(): number;
  exit(status: number): never;

  send(socket: number, packet: Uint8Array, fd: number): number;
  /** Returns the size, 0 at the end, and puts a descriptor or -1 in `fd`. */
  receive(socket: number, packet: Uint8Array, fd: Int32Array): number;
  view(): number;
  /** Unlike fdinfo on Linux 5.10, this answers after a change of user. Returns -1 on failure. */
  mountId(fd: number): number;
  /** The protocol's `kind` of the mount that `fd` is on. Its filesystem is asked nothing. */
  mountKind(fd: number): number;
  /** Fills in a facts message. */
  inspect(path: string, purpose: number, room: Uint8Array, limitMs: number): number;

  /** Returns a descriptor that gives the answer; see names.c. */
  lookUp(kind: number, key: string): number;

  /**
   * Returns the pid. `command` lists the program's path, then its argv, each ending with NUL. It
   * gets `passed` as its only descriptors, with /dev/null for -1.
   */
  start(command: Data, environment: Data, passed: Int32Array, detached: number): number;
  /** Only for a process with one thread, which Node.js never is. */
  fork(): number;
  /** Returns a descriptor that becomes readable when the child ends. */
  watch(pid: number): number;
  /** Returns the exit status, or -EAGAIN while it runs. */
  reap(pid: number): number;
  kill(pid: number): number;
  /** Leaves open what this process inherited, and `keep`. */
  exec(command: Data, environment: Data, keep: number): number;
  /** Names one more descriptor for `exec` to leave open. */
  keepAtExec(fd: number): number;

  /** These three give -ETIMEDOUT at the limit, whatever a filesystem does; see bounded.c. */
  openWithin(path: string, followLinks: number, limitMs: number): number;
  readWithin(path: string, room: Uint8Array, limitMs: number): number;
  /** Changes the flags of the mount whose root `fd` is. */
  remountWithin(fd: number, flags: number, limitMs: number): number;
  /** 1 or 0. Its filesystem is asked nothing. */
  isMountRoot(fd: number): number;

  /** Returns a descriptor of the user namespace that owns this one. */
  namespaceOwner(fd: number): number;
  enterNamespace(fd: number): number;
  lockPrivileges(drop: 0 | 1): number;
  /** With the groups of the user `name`, or none if that is empty. */
  becomeUser(name: string, uid: number, gid: number): number;
}

/** What node.ts and quickjs.ts each provide. package.json chooses between them, as `#engine`. */
export interface Engine {
  /** Throws, with the cure, if they cannot be had. */
  calls: () => Calls;
  basicCalls: () => BasicCalls;
  /** Zeroes that take neither time nor memory until they are written to. */
  sparseBytes: (size: number) => Uint8Array;
  /** argv, from the program's name on. */
  commandLine: () => string[];
  /** The variables that the program was given, as NAME=VALUE, in their order. */
  environment: () => string[];
  /** Where this build's files are. */
  libraryFolder: () => string;
  /** The path and the argv that start this program again; arguments may follow. */
  ownCommand: () => string[];
}
