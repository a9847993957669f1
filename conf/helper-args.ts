/** The command line of fusermount and fusermount3. */
import { getopt } from './getopt';

export const HELPER_FLAGS = [
  { long: 'options', short: 'o', value: 'required', help: 'mount options, separated by commas' },
  { long: 'unmount', short: 'u', help: 'unmount' },
  { long: 'lazy', short: 'z', help: 'with -u: detach now, even if the mount is busy' },
  { long: 'quiet', short: 'q', help: 'with -u: do not explain a failure' },
  { long: 'help', short: 'h', help: 'show this text' },
  { long: 'version', short: 'V', help: 'show the version' },
  { long: 'comm-fd', value: 'required', help: "the client's socket, in place of _FUSE_COMMFD" },
  { long: 'auto-unmount', help: "mount nothing; unmount when the client's socket closes" },
  { long: 'sync-init', help: 'send the /dev/fuse descriptor before mounting' },
  { long: 'features', value: 'optional', help: 'show the features; --features=text names them' },
  { long: 'mount-id', value: 'required', help: 'with -u: only if this is the id of the mount' },
  { long: 'mount-owner', value: 'required', help: 'for root: mount on behalf of UID:GID' },
] as const;

export interface Owner {
  uid: number;
  gid: number;
}

export interface Operation {
  action: 'mount' | 'unmount' | 'watch';
  /** The mountpoint's index in argv. */
  operand: number;
  options: string;
  lazy: boolean;
  quiet: boolean;
  syncInit: boolean;
  commFd: number;
  mountId?: number;
  owner?: Owner;
}

export type Invocation =
  | Operation
  | { action: 'help' | 'version' | 'features' | 'feature names' }
  | { action: 'misuse'; message: string; advice?: string };

type Given = Map<(typeof HELPER_FLAGS)[number]['long'], string | undefined>;

const misuse = (message: string, advice?: string): Invocation => ({
  action: 'misuse',
  message,
  advice,
});

function wholeNumber(text: string | undefined, max = 0x7fffffff): number | undefined {
  return text !== undefined && /^\d+$/.test(text) && Number(text) <= max ? Number(text) : undefined;
}

function toOperation(given: Given, operand: number, commVariable: string): Invocation {
  const action = given.has('auto-unmount') ? 'watch' : given.has('unmount') ? 'unmount' : 'mount';
  const commText = given.get('comm-fd') ?? commVariable;
  const commFd = action === 'unmount' ? -1 : wholeNumber(commText);
  if (commFd === undefined) {
    return commText === ''
      ? misuse(
          'old style mounting not supported',
          "to mount, run the filesystem's own program, which calls this one; to unmount, add -u",
        )
      : misuse(
          `invalid _FUSE_COMMFD: ${commText}`,
          "it must be the number of a socket's descriptor",
        );
  }
  const mountId = wholeNumber(given.get('mount-id'));
  if (given.has('mount-id') && (mountId === undefined || action !== 'unmount')) {
    return misuse('--mount-id goes with -u, and takes a number from /proc/self/mountinfo');
  }
  const ids = given.get('mount-owner')?.split(':');
  const [uid, gid] = ids?.map((id) => wholeNumber(id, 0xfffffffe)) ?? [];
  const owner = uid !== undefined && gid !== undefined ? { uid, gid } : undefined;
  if (ids && (ids.length !== 2 || !owner)) return misuse('--mount-owner takes UID:GID, as numbers');
  return {
    action,
    operand,
    options: given.get('options') ?? '',
    lazy: given.has('lazy'),
    quiet: given.has('quiet'),
    syncInit: given.has('sync-init'),
    commFd,
    mountId,
    owner,
  };
}

/** `commVariable` is the value of _FUSE_COMMFD, or empty. */
export function parseHelperArguments(argv: readonly string[], commVariable: string): Invocation {
  const given: Given = new Map();
  const operands: number[] = [];
  for (const token of getopt(argv, HELPER_FLAGS)) {
    if (token.kind === 'error') return misuse(token.message);
    if (token.kind === 'operand') operands.push(token.index);
    else if (token.name === 'help' || token.name === 'version') return { action: token.name };
    else if (token.name !== 'features') given.set(token.name, token.value);
    else if (token.value === undefined) return { action: 'features' };
    else if (token.value === 'text') return { action: 'feature names' };
    else return misuse(`--features takes no value but 'text', not '${token.value}'`);
  }
  if (given.has('lazy') && !given.has('unmount')) return misuse('-z can only be used with -u');
  if (operands[0] === undefined) return misuse('missing mountpoint argument');
  if (operands.length > 1) return misuse('extra arguments after the mountpoint');
  return toOperation(given, operands[0], commVariable);
}
