/** Linux's error numbers with the C library's wording, which clients match and Node.js lacks. */

const ERRORS = {
  EPERM: [1, 'Operation not permitted'],
  ENOENT: [2, 'No such file or directory'],
  EINTR: [4, 'Interrupted system call'],
  EIO: [5, 'Input/output error'],
  ENXIO: [6, 'No such device or address'],
  E2BIG: [7, 'Argument list too long'],
  ENOEXEC: [8, 'Exec format error'],
  EBADF: [9, 'Bad file descriptor'],
  EAGAIN: [11, 'Resource temporarily unavailable'],
  ENOMEM: [12, 'Cannot allocate memory'],
  EACCES: [13, 'Permission denied'],
  ENOTBLK: [15, 'Block device required'],
  EBUSY: [16, 'Device or resource busy'],
  EEXIST: [17, 'File exists'],
  ENODEV: [19, 'No such device'],
  ENOTDIR: [20, 'Not a directory'],
  EISDIR: [21, 'Is a directory'],
  EINVAL: [22, 'Invalid argument'],
  ENFILE: [23, 'Too many open files in system'],
  EMFILE: [24, 'Too many open files'],
  EFBIG: [27, 'File too large'],
  ENOSPC: [28, 'No space left on device'],
  EROFS: [30, 'Read-only file system'],
  EPIPE: [32, 'Broken pipe'],
  ENAMETOOLONG: [36, 'File name too long'],
  ENOLCK: [37, 'No locks available'],
  ENOSYS: [38, 'Function not implemented'],
  ELOOP: [40, 'Too many levels of symbolic links'],
  EPROTO: [71, 'Protocol error'],
  ENOTSOCK: [88, 'Socket operation on non-socket'],
  ECONNABORTED: [103, 'Software caused connection abort'],
  ENOTCONN: [107, 'Transport endpoint is not connected'],
  ETIMEDOUT: [110, 'Connection timed out'],
  ECONNREFUSED: [111, 'Connection refused'],
  ESTALE: [116, 'Stale file handle'],
  EDQUOT: [122, 'Disk quota exceeded'],
} as const;

type ErrorName = keyof typeof ERRORS;

export function errno(name: ErrorName): number {
  return ERRORS[name][0];
}

export function isError(number: number, ...names: ErrorName[]): boolean {
  return names.some((name) => errno(name) === number);
}

export function errorText(number: number): string {
  return Object.values(ERRORS).find(([known]) => known === number)?.[1] ?? `error ${number}`;
}

/** The number in an exception from a system call, or 0. */
export function errnoOf(thrown: unknown): number {
  return Math.abs((thrown as { errno?: number } | undefined)?.errno ?? 0);
}

export function reasonOf(thrown: unknown): string {
  const number = errnoOf(thrown);
  return number ? errorText(number) : thrown instanceof Error ? thrown.message : String(thrown);
}

/** What a FUSE mount answers once its daemon is gone, or has turned down INIT. */
export function meansDead(number: number): boolean {
  return isError(number, 'ENOTCONN', 'ECONNABORTED', 'ECONNREFUSED');
}
